height = 540
load "style.gp"

# As in spread.c.
counts = "25,000 250,000"
bins_per_sigma = 3

set xlabel "Estimate / n - 1"
set format x "%g%%"
set yrange [0:25]
set ytics 5
set samples 49
set style fill solid 0.35 noborder
set key top left samplen 1 font ",11"

set multiplot layout 2,3
do for [cell = 0:5] {
	m = 2**(8 + 2 * (cell % 3))
	sigma = 104 / sqrt(m)
	set title sprintf("n = %s, m = %d", word(counts, cell / 3 + 1), m)
	set ylabel (cell % 3 == 0 ? "Share of runs" : " ")
	set xrange [-4 * sigma:4 * sigma]
	set xtics 10.0 / 2**(cell % 3) * (cell % 3 == 2 ? 1.2 : 1)
	plot "spread.dat" index 2 * cell using (100 * $1):(100 * $2) \
			with boxes linetype 1 title "default hash", \
		"" index 2 * cell + 1 using (100 * $1):(100 * $2) \
			with histeps linetype 2 title "matrix hash", \
		100 * exp(-(x / sigma)**2 / 2) / sqrt(2 * pi) / bins_per_sigma \
			@theory title "normal, σ = 1.04/√m"
	unset key
}
unset multiplot
