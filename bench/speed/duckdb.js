// Runs each line of its input in DuckDB, on one thread, and answers as psql -At
// would, with a line "~" after each.
const { DuckDBInstance } = require('@duckdb/node-api');
const readline = require('readline');

async function main() {
	const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
	const connection = await database.connect();

	for await (const sql of readline.createInterface({ input: process.stdin })) {
		const rows = (await connection.runAndReadAll(sql)).getRows();

		console.log([...rows.map((row) => row.join('|')), '~'].join('\n'));
	}
}

main();
