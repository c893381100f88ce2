# Draws the queries of dashboards.md.
set terminal svg size 760, 500 font "sans-serif,13" background "white"
set datafile separator "|"
set title "hll_count against count(DISTINCT), at default settings" noenhanced
set xlabel "times faster"
set logscale x
set xrange [1:300]
set xtics (1, 2, 5, 10, 20, 50, 100, 200)
set yrange [15.6:-0.6]
set border 3
set tics nomirror
set ytics scale 0 noenhanced
set grid xtics
unset key

rows = '< sed -n "3,18{s/\x60//g; p}" dashboards.md'
plot rows using 5:0:(1):5:($0 - 0.3):($0 + 0.3):ytic(2) with boxxyerror \
         fill solid noborder linecolor "#336791", \
     rows using 5:0:(strcol(5)) with labels left offset 0.6, 0
