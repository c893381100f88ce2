height = 400
load "style.gp"

@counts_on_x
set xrange [16:2**24]
set ylabel "Root-mean-square relative error"
set samples 2

# The improved estimator comes last and so lies on top; give it the first colour.
curves = 'for [method = 0:6] "estimators.dat" index method using 1:(100 * $2) \
	linetype 7 - method title columnheader(2), 104 / sqrt(1024) '.theory.' title "1.04/√m"'

set multiplot layout 1,2 margins 0.11,0.98,0.27,0.91 spacing 0.09
set title "All methods"
set logscale y
unset mytics
set yrange [1:1e5]
@key_below
plot @curves

set title "Those below 6%"
unset logscale y
unset key
unset ylabel
set yrange [2:6]
plot @curves
unset multiplot
