# shellcheck shell=bash
# Keeps measured figures in the manual.

# page_of NAME: prints the page that holds this table's marker, if any.
page_of() {
	grep -lxF "<!-- table: $1 -->" "$ROOT"/README.md "$ROOT"/docs/*.md || true
}

# rewrite_table NAME: puts ./NAME.md between its two markers.
rewrite_table() {
	local page begin="<!-- table: $1 -->" end="<!-- end: $1 -->"

	page=$(page_of "$1")
	if [[ ! -f $page ]] || ! grep -qxF "$end" "$page"; then
		die "exactly one page must have the lines $begin and $end"
	fi
	{
		sed "/^$begin\$/q" "$page"
		printf '\n%s\n\n' "$(cat "$1.md")"
		sed -n "/^$end\$/,\$p" "$page"
	} >rewritten
	cat rewritten >"$page"
}
