height = 620
load "style.gp"

@counts_on_x
set xrange [1:1e12]
set xtics 100
set ytics 1
set samples 2
set key top left font ",11"

set multiplot layout 2,2 columnsfirst
do for [series = 0:1] {
	log2m = 11 + 3 * series
	sigma = 104 / sqrt(2**log2m)

	set title sprintf("Bias at log2m %d", log2m)
	set ylabel "Mean relative error"
	set yrange [-0.5:4]
	plot "range.dat" index series using 1:(100 * $4) linetype 2 title "hll\\_cardinality", \
		"" index series using 1:(100 * $2) linetype 1 title "hll\\_estimate", \
		sigma / 10 @limit title "± σ/10", -sigma / 10 @limit notitle

	set title sprintf("Error at log2m %d", log2m)
	set ylabel "Root-mean-square relative error"
	set yrange [0:5.5]
	plot "range.dat" index series using 1:(100 * $5) linetype 2 title "hll\\_cardinality", \
		"" index series using 1:(100 * $3) linetype 1 title "hll\\_estimate", \
		"" index series using 1:(100 * $6) @theory title "theory", \
		1.05 * sigma @limit title "1.05 σ"
}
unset multiplot
