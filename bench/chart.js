const [WIDTH, LEFT, RIGHT, TOP, ROW] = [640, 100, 60, 44, 26];

/** An SVG with a bar per contender: the share of its logs that it lost, averaged over the disruptions. */
export function drawLossChart(results) {
  const shares = [...results]
    .map(([name, tallies]) => [
      name,
      tallies.reduce((sum, { lost, sent }) => sum + lost / sent, 0) / tallies.length,
    ])
    .sort((a, b) => a[1] - b[1]);
  const bars = shares.map(([name, share], index) => {
    const [y, length] = [TOP + index * ROW, Math.max(1, Math.round(share * (WIDTH - LEFT - RIGHT)))];
    return `<g font-weight="${name === 'loco' ? 700 : 400}">
    <text x="${LEFT - 8}" y="${y + 14}" text-anchor="end">${name}</text>
    <rect x="${LEFT}" y="${y}" width="${length}" height="18" fill="#c2503c"/>
    <text x="${LEFT + length + 6}" y="${y + 14}">${Math.round(share * 100)}%</text>
  </g>`;
  });
  const title = 'Share of logs lost, mean of the disruptions';
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${TOP + shares.length * ROW + 10}" font-family="sans-serif" font-size="13">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#fff"/>
  <text x="${LEFT}" y="26" font-size="15">${title}</text>
  ${bars.join('\n  ')}
</svg>
`;
}
