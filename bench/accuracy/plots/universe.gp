height = 340
load "style.gp"

set logscale x 2
set format x "2^{%L}"
set xtics 4
set xrange [2**14:2**32]
set xlabel "Distinct inputs"
set ylabel "Mean relative error"
set yrange [-10:100]
set key top left

set arrow from 2**32 / 30.0, graph 0 to 2**32 / 30.0, graph 1 nohead linecolor "#777777" dashtype (2,3)
set label "the correction starts" offset -0.5,0 at 2**32 / 30.0, graph 0.5 right
plot "universe.dat" using 1:(100 * $3) linetype 2 title "with the large-range correction", \
	"" using 1:(100 * $2) linetype 1 title "without it"
