import { blend, type Colour, type Painter } from './painter.ts';
import { blaze, building, cone, loopSeconds, person, streetLamp, tree, vehicle, wave, type Prop } from './props.ts';

/** The high street repeats every block, with a junction at each multiple of this length. */
const blockMetres = 80;
/** How far traffic drives in one loop of footage. */
export const lapMetres = 2 * blockMetres;

export type IncidentReplay = 'traffic stop' | 'fire' | 'collision';

const facades: Colour[] = [
  [172, 98, 76],
  [214, 200, 172],
  [146, 150, 156],
  [188, 140, 100],
  [128, 76, 66],
  [222, 218, 208],
];
const shops = [
  'BAKERY',
  'PHARMACY',
  undefined,
  'HARDWARE',
  'CAFE',
  undefined,
  'POST OFFICE',
  'BOOKS',
  'GROCER',
  'BANK',
];
const paints: Colour[] = [
  [196, 40, 44],
  [228, 230, 232],
  [44, 84, 156],
  [60, 62, 68],
  [176, 182, 188],
  [46, 112, 88],
  [214, 150, 52],
];
export const plates = [
  'VX21 KTD',
  'LM68 RPA',
  'HN19 WEC',
  'BT72 XGS',
  'KD15 MUF',
  'RA70 JYN',
  'EW23 PLB',
  'SC66 DHV',
  'GF18 ZTO',
  'YP69 ACK',
];

function pick<T>(choices: T[], index: number): T {
  return choices[((index % choices.length) + choices.length) % choices.length] as T;
}

function paintGround(painter: Painter, blocks: number[]): void {
  const [x, y] = painter.camera.at;
  const asphalt: Colour = [74, 76, 82];
  const paving: Colour = [158, 156, 150];
  const marking: Colour = [226, 226, 218];
  painter.patch(x - 400, x + 400, y - 400, y + 400, [96, 122, 80]);
  painter.patch(x - 400, x + 400, -21, 21, paving);
  for (const origin of blocks) painter.patch(origin - 8, origin + 8, -200, 200, paving);
  painter.patch(x - 400, x + 400, -5.2, 5.2, blend(paving, marking, 0.5));
  painter.patch(x - 400, x + 400, -5, 5, asphalt);
  for (const origin of blocks) {
    painter.patch(origin - 4, origin + 4, -200, 200, asphalt);
    for (let along = 12; along < blockMetres - 12; along += 5)
      painter.patch(origin + along, origin + along + 2.5, -0.07, 0.07, marking);
    for (const side of [-1, 1]) {
      for (let along = 12; along < 60; along += 5)
        painter.patch(origin - 0.07, origin + 0.07, side * along, side * (along + 2.5), marking);
      for (let stripe = -4.5; stripe < 4.5; stripe += 1.05)
        painter.patch(origin + side * 5.5, origin + side * 8.5, stripe, stripe + 0.55, marking);
      painter.patch(origin + 10, origin + blockMetres - 10, side * 4.7, side * 4.8, [214, 186, 70]);
      for (let joint = 8; joint < blockMetres - 6; joint += 2) {
        painter.patch(origin + joint, origin + joint + 0.04, side * 5.2, side * 8, blend(paving, asphalt, 0.3));
      }
    }
  }
}

function block(origin: number, seconds: number): Prop[] {
  return [1, -1].flatMap((side) => [
    ...[0, 1, 2, 3, 4].map((lot) => {
      const index = lot + (side > 0 ? 0 : 5);
      const west = origin + 8 + lot * 12.8;
      const floors = pick([3, 4, 3, 2, 4, 2, 3], index);
      return building({ west, east: west + 12.8, side, floors, colour: pick(facades, index), shop: shops[index] });
    }),
    ...[14, 46, 64].map((along) => tree(origin + along + side * 2, side * 5.9)),
    ...[10, 38, 70].map((along) => streetLamp(origin + along, side * 5.4)),
    ...[-2, 2].flatMap((row) =>
      [20, 34, 52, 66].map((along) => tree(origin + along, side * (28 + row * Math.sin(along)))),
    ),
    ...[18, 44, 60].map((along, walker) =>
      person(
        origin + along + 4 * wave(seconds, 1, walker * 2 + side),
        side * 7.1,
        pick(paints, walker * 2 + side),
        wave(seconds, 18, walker),
      ),
    ),
  ]);
}

/** Traffic keeps left. An incident closes the eastbound lane. */
function traffic(centre: number, seconds: number, headings: number[]): Prop[] {
  return headings.flatMap((heading) =>
    [0, 1, 2, 3, 4].flatMap((place) => {
      const index = place + (heading > 0 ? 0 : 5);
      const driven = place * 32 + pick([0, 6, -3, 5, -6], place) + (heading * seconds * lapMetres) / loopSeconds;
      const nearest = driven + Math.round((centre - driven) / lapMetres) * lapMetres;
      const looks = {
        colour: pick(paints, index),
        plate: pick(plates, index),
        shape: index % 4 === 1 ? ('van' as const) : undefined,
      };
      return [-1, 0, 1].map((lap) => vehicle({ x: nearest + lap * lapMetres, y: heading * 2, heading, ...looks }));
    }),
  );
}

function incidentProps(incident: IncidentReplay, seconds: number): Prop[] {
  const flash = wave(seconds, 40, 0.3) > 0;
  const parked = { y: 3.2, heading: 1 };
  const crew = (x: number, y: number, coat: Colour): Prop =>
    person(x + 0.4 * wave(seconds, 2, x), y, coat, 0.3 * wave(seconds, 6, x), true);
  const cones = [0, 1, 2, 3, 4].map((step) => cone(12 + step * 5.5, step ? 0.7 : 2.6));
  const yellow: Colour = [222, 232, 44];
  if (incident === 'traffic stop') {
    return [
      vehicle({
        ...parked,
        x: 22,
        colour: [236, 238, 240],
        plate: 'VP24 POL',
        livery: { text: 'POLICE', band: yellow, flash },
      }),
      vehicle({ ...parked, x: 29.5, colour: [34, 60, 120], plate: 'NK17 FRW' }),
      crew(28.5, 1.5, yellow),
      person(30.6, 1.4, [150, 54, 48], 0.1 * wave(seconds, 3)),
    ];
  }
  if (incident === 'fire') {
    const livery = { text: 'FIRE & RESCUE', band: yellow, flash };
    return [
      ...cones,
      vehicle({ ...parked, x: 18, colour: [200, 30, 30], plate: 'VF22 ENG', shape: 'truck', livery }),
      blaze(25, 4.4, seconds),
      blaze(27.7, 7.4, seconds),
      blaze(30.2, 4.4, seconds),
      crew(25, 3, [176, 140, 72]),
      crew(29, 2, [176, 140, 72]),
      crew(31.5, 4, [176, 140, 72]),
    ];
  }
  const livery = { text: 'AMBULANCE', band: [70, 190, 110] as const, flash };
  return [
    ...cones,
    vehicle({ ...parked, x: 19, colour: [240, 222, 50], plate: 'VA23 MED', shape: 'van', livery }),
    vehicle({ ...parked, x: 27, colour: [176, 182, 188], plate: 'DJ14 OWS' }),
    vehicle({ x: 31.45, y: 2.6, heading: -1, colour: [170, 36, 40], plate: 'MT20 BXE' }),
    { bounds: [29, 29.4, 1.5, 1.7, 0, 4], draw: (painter) => steam(painter, seconds) },
    crew(26.5, 1.5, [40, 120, 76]),
    crew(24, 1.2, [40, 120, 76]),
    person(33, 1, [70, 90, 150], 0),
  ];
}

function steam(painter: Painter, seconds: number): void {
  for (let puff = 0; puff < 8; puff++) {
    const risen = ((seconds * 8) / loopSeconds + puff / 8) % 1;
    painter.glow([29.2 + risen, 2.8, 0.9 + risen * 2.4], 0.3 + risen * 0.8, [236, 238, 240], 0.5 * (1 - risen));
  }
}

export function paintTown(painter: Painter, seconds: number, incident?: IncidentReplay): void {
  const [x, y] = painter.camera.at;
  const blocks = [-2, -1, 0, 1, 2].map((offset) => (Math.floor(x / blockMetres) + offset) * blockMetres);
  painter.sky();
  paintGround(painter, blocks);
  const filmedFromTheRoad = y < -2 && painter.camera.at[2] < 3;
  const lanesPastIncident = filmedFromTheRoad ? [] : [-1];
  const props = [
    ...blocks.flatMap((origin) => block(origin, seconds)),
    ...traffic(x, seconds, incident ? lanesPastIncident : [1, -1]),
    ...(incident ? incidentProps(incident, seconds) : []),
  ];
  const placed = props.map(({ bounds: [west, east, south, north, , top], draw }) => {
    const middle = (south + north) / 2;
    // Frontages and gardens lie in strips along the street, and a farther strip never hides a nearer one.
    const strip = Math.abs(middle) < 8 ? 0 : Math.sign(middle) * (Math.abs(middle) < 21 ? 14 : 28);
    return {
      draw,
      seen: painter.sees([(west + east) / 2, middle, top / 2], Math.hypot(east - west, north - south, top) / 2 + 2),
      order: Math.abs(strip - y) * 1000 + Math.hypot((west + east) / 2 - x, middle - y),
    };
  });
  for (const { draw } of placed.filter(({ seen }) => seen).sort((a, b) => b.order - a.order)) draw(painter);
}
