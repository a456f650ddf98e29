/** Shares of frozen time, by condition and then by position. */
export type Frozen = Record<string, Record<string, number>>;

const colours = ['#2563eb', '#059669', '#7c3aed', '#9ca3af'];
const bar = { height: 13, left: 190, width: 420 };

/** A bar chart, as SVG. */
export function plotFrozen(frozen: Frozen) {
  const positions = Object.keys(Object.values(frozen)[0]);
  const most = Math.max(0.1, ...Object.values(frozen).flatMap((shares) => Object.values(shares)));
  const text = (x: number, y: number, words: string, more = '') => `<text x="${x}" y="${y}" ${more}>${words}</text>`;
  const box = (x: number, y: number, width: number, index: number) =>
    `<rect x="${x}" y="${y}" width="${width.toFixed(1)}" height="${bar.height - 2}" fill="${colours[index]}"/>`;
  const groupHeight = (positions.length + 1) * bar.height;
  const legend = positions.flatMap((name, index) => [
    box(12 + index * 150, 36, 11, index),
    text(28 + index * 150, 46, name),
  ]);
  const groups = Object.entries(frozen).flatMap(([condition, shares], row) => {
    const top = 66 + row * groupHeight;
    const bars = Object.values(shares).flatMap((share, index) => {
      const [y, width] = [top + index * bar.height, Math.max(1, (share / most) * bar.width)];
      return [
        box(bar.left, y, width, index),
        text(Math.round(bar.left + width + 5), y + 10, `${(share * 100).toFixed(1)}%`),
      ];
    });
    return [text(bar.left - 10, top + groupHeight / 2 - 2, condition, 'text-anchor="end"'), ...bars];
  });
  const height = 66 + Object.keys(frozen).length * groupHeight;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 ${height}" width="680" font-family="sans-serif" font-size="11">`,
    '<rect width="100%" height="100%" fill="white"/>',
    text(12, 22, 'Time frozen, by what is behind the link', 'font-size="14" font-weight="bold"'),
    ...legend,
    ...groups,
    '</svg>\n',
  ].join('\n');
}
