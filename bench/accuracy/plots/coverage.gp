height = 340
load "style.gp"

set ylabel "Runs whose interval held the count"
set yrange [92:100]
set samples 2
set key top left horizontal font ",11"
curves = 'for [series = 0:2] "coverage.dat" index series'
labels = 'linetype series + 1 title sprintf("log2m %d", 8 + 3 * series)'
promised = '95 '.theory.' title "95%"'

set multiplot layout 1,2
set title "Just past the exact stage"
set xlabel "Values beyond the last exact count"
set xrange [1:200]
plot @curves using ($0 + 1):(100 * $2) @labels, @promised

set title "The whole range"
@counts_on_x
set xrange [10:1e12]
set xtics 100,100
plot @curves using 1:(100 * $2) @labels, @promised
unset multiplot
