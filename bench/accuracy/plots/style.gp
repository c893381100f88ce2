# The look that all plots share.  Set "height" before loading this.
set terminal svg size 860,height font "sans-serif,12" background "white"
set encoding utf8

# Okabe and Ito's colours, which colour-blind readers can tell apart.
set linetype 1 linecolor "#0072b2" linewidth 1.6
set linetype 2 linecolor "#d55e00" linewidth 1.6
set linetype 3 linecolor "#009e73" linewidth 1.6
set linetype 4 linecolor "#cc79a7" linewidth 1.6
set linetype 5 linecolor "#e69f00" linewidth 1.6
set linetype 6 linecolor "#56b4e9" linewidth 1.6
set linetype 7 linecolor "#777777" linewidth 1.6
theory = 'with lines linecolor "black" linewidth 1.2 dashtype (6,4)'
limit = 'with lines linecolor "#777777" linewidth 1.2 dashtype (2,3)'

set style data lines
set border 3
set tics nomirror out scale 0.5,0
set grid linetype 1 linecolor "#e6e6e6" linewidth 0.7
set key Left reverse samplen 2
set format y "%g%%"

counts_on_x = 'set logscale x; set format x "10^{%L}"; unset mxtics; set xlabel "True count"'
key_below = 'set key at screen 0.5,0.02 center bottom vertical maxrows 2'
