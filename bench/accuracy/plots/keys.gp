height = 400
load "style.gp"

@counts_on_x
set xrange [128:262144]
set logscale y
set yrange [1:100]
set ytics (1, 2, 5, 10, 20, 50, 100)

# Each kind of key has a series for each hash, but words only for the first.
curve = 'using 1:(100 * $2) linetype kind + 1 title columnheader(2)'
expected = '"keys.dat" index 0 using 1:(100 * $3) '.theory.' title "theory"'

set multiplot layout 1,2 margins 0.09,0.98,0.27,0.91 spacing 0.08
set title "Default hash"
set ylabel "Root-mean-square relative error"
@key_below
plot for [kind = 0:5] "keys.dat" index 2 * kind @curve, @expected

set title "Matrix hash"
unset key
unset ylabel
plot for [kind = 0:4] "keys.dat" index 2 * kind + 1 @curve, @expected
unset multiplot
