# shellcheck shell=bash
# Keeps measured figures in the manual.

# rewrite_table PAGE NAME: puts ./NAME.md between its two markers on the page.
rewrite_table() {
	local page=$1 begin="<!-- table: $2 -->" end="<!-- end: $2 -->"

	if ! grep -qxF "$begin" "$page" || ! grep -qxF "$end" "$page"; then
		die "$page lacks the line $begin or $end"
	fi
	{
		sed "/^$begin\$/q" "$page"
		printf '\n%s\n\n' "$(cat "$2.md")"
		sed -n "/^$end\$/,\$p" "$page"
	} >rewritten
	cat rewritten >"$page"
}
