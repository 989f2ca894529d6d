export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * share), values.length - 1)];

/**
 * Measures each contender in turn, `runs` times over, so that a slow spell of the machine hits all.
 * Returns the median of each figure, by contender. `delivered` and `lost` are those of the worst run.
 */
export async function alternate(names, runs, measure) {
  const samples = names.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, name] of names.entries()) samples[index].push(await measure(name));
  }
  const summarize = (results) =>
    Object.fromEntries(
      Object.keys(results[0]).map((key) => [
        key,
        percentile(
          results.map((result) => result[key]),
          { delivered: 0, lost: 1 }[key] ?? 0.5,
        ),
      ]),
    );
  return Object.fromEntries(names.map((name, index) => [name, summarize(samples[index])]));
}

export const format = (value) =>
  typeof value === 'number'
    ? value.toLocaleString(
        'en',
        value < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
      )
    : value;

export const ratio = (ours, theirs) => `${(ours / theirs).toFixed(2)}x`;

/** Prints a Markdown table whose first row is its head. */
export function printTable(title, [head, ...rows]) {
  const line = (cells) => `| ${cells.map(format).join(' | ')} |`;
  console.log(
    [`\n## ${title}\n`, line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n'),
  );
}
