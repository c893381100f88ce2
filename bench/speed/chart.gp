# Draws the rows of scan.md that compare with postgresql-hll in one process.
set terminal svg size 760, 330 font "sans-serif,13" background "white"
set datafile separator "|"
set title "Times faster than postgresql-hll, on the same rows"
set xlabel "times faster"
set xrange [0:*]
set yrange [6.6:-0.6]
set offsets 0, 1, 0, 0
set border 3
set tics nomirror
set ytics scale 0 noenhanced
set grid xtics
set key bottom right

rows = '< sed -n "3,9{s/\x60//g; s/≥//; s/,[^|]*missed[^|]*//; p}" scan.md'
plot rows using ($5 / 2):0:($5 / 2):(0.3):ytic(2) with boxxyerror \
         fill solid noborder linecolor "#336791" title "measured", \
     rows using 5:0:(sprintf("%.1f", $5)) with labels left offset 0.6, 0 notitle, \
     rows using 6:0 with points pointtype 13 linecolor "#e69f00" title "target"
