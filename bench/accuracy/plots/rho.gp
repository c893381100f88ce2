height = 340
load "style.gp"

set xlabel "i"
set ylabel "Share of values with ρ = i"
set logscale y
unset mytics
set format y "10^{%L}"
set xrange [0.5:22.5]
set yrange [4e-7:1]
set samples 2
plot 2**(-x) @theory title "2^{-i}", \
	"rho.dat" using 1:2 with points linetype 1 pointtype 6 pointsize 1.1 title "default hash", \
	"" using 1:3 with points linetype 2 pointtype 2 pointsize 0.8 title "matrix hash"
