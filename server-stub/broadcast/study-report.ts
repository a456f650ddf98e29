import { channelSpeeds, FecScheme } from '../../shared/contract/broadcast.ts';
import { element, type Markup } from '../../shared/protocol/sip/xml.ts';
import type { Row } from './study.ts';

const budgets = [240, 480, 960];
const looks: Record<FecScheme, [label: string, colour: string]> = {
  rlc: ['RLC', '#1668c7'],
  'rs-beginning': ['Reed-Solomon, beginning', '#c75b12'],
  'rs-during': ['Reed-Solomon, during', '#8a8f98'],
};

/** In Markdown. Each cell has RLC, Reed-Solomon at the beginning, and Reed-Solomon during. */
export function studyTable(rows: Row[]): string {
  const lines = Map.groupBy(
    rows,
    (row) => `${row.packetBytes} B, ${row.bearerKbps} kbit/s | ${row.speedKmh} km/h, ${row.blerPercent}%`,
  );
  const cell = (some: Row[], budget: number): string =>
    some
      .filter(({ budgetMs }) => budgetMs === budget)
      .map(({ codeRate }) => (codeRate ? codeRate.toFixed(3) : 'none'))
      .join(' / ');
  return [
    `| Bearer | Channel | ${budgets.map((budget) => `${budget} ms: RLC / RS beginning / RS during`).join(' | ')} |`,
    '|---|---|---|---|---|',
    ...[...lines].map(
      ([heading, some]) => `| ${heading} | ${budgets.map((budget) => cell(some, budget)).join(' | ')} |`,
    ),
  ].join('\n');
}

function shape(name: string, attributes: Record<string, string | number>, ...children: (Markup | string)[]): Markup {
  return element(
    name,
    Object.fromEntries(Object.entries(attributes).map(([key, value]) => [key, String(value)])),
    ...children,
  );
}

function panel(rows: Row[], speed: number, top: number): Markup {
  const left = 50;
  const height = 150;
  const barWidth = 18;
  const groupWidth = 74;
  const groups = [
    ...Map.groupBy(
      rows.filter(({ speedKmh }) => speedKmh === speed),
      (row) => `${row.blerPercent}%, ${row.budgetMs} ms`,
    ),
  ];
  const grid = [0, 0.25, 0.5, 0.75, 1].flatMap((rate) => [
    shape('path', { d: `M${left} ${height * (1 - rate)}h${groups.length * groupWidth}`, stroke: '#ddd' }),
    shape('text', { x: left - 6, y: height * (1 - rate) + 4, 'text-anchor': 'end' }, String(rate)),
  ]);
  const bars = groups.flatMap(([label, some], group) => [
    shape('text', { x: left + (group + 0.5) * groupWidth, y: height + 15, 'text-anchor': 'middle' }, label),
    ...some.map(({ scheme, codeRate }, index) => {
      const tall = Math.round(codeRate * height);
      return shape('rect', {
        x: left + group * groupWidth + 10 + index * barWidth,
        y: height - tall,
        width: barWidth - 2,
        height: tall,
        fill: looks[scheme][1],
      });
    }),
  ]);
  const title = shape(
    'text',
    { x: left, y: -10, 'font-weight': 'bold' },
    `Highest code rate at ${speed} km/h, by block loss and latency budget`,
  );
  return shape('g', { transform: `translate(0 ${top})` }, title, ...grid, ...bars);
}

/** For the bearer with the smallest packets. */
export function studyPlot(all: Row[]): string {
  const rows = all.filter(({ packetBytes }) => packetBytes === all[0]?.packetBytes);
  const legend = FecScheme.options.flatMap((scheme, index) => [
    shape('rect', { x: 50 + index * 190, y: 10, width: 12, height: 12, fill: looks[scheme][1] }),
    shape('text', { x: 68 + index * 190, y: 20 }, looks[scheme][0]),
  ]);
  const frame = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: '0 0 730 450',
    'font-family': 'sans-serif',
    'font-size': 11,
  };
  const panels = channelSpeeds.map((speed, index) => panel(rows, speed, 60 + index * 210));
  return `${shape('svg', frame, shape('rect', { width: 730, height: 450, fill: '#fff' }), ...legend, ...panels).markup}\n`;
}
