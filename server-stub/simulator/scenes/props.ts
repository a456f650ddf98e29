import { blend, type Box, type Colour, type Painter, type Point } from './painter.ts';

/** Something standing in the town. */
export interface Prop {
  bounds: Box;
  draw(painter: Painter): void;
}

export const loopSeconds = 20;

/** A wave from -1 to 1 that makes a whole number of cycles per loop, so the footage has no seam. */
export const wave = (seconds: number, cycles: number, phase = 0): number =>
  Math.sin((2 * Math.PI * seconds * cycles) / loopSeconds + phase);

const glass: Colour = [38, 52, 66];
const black: Colour = [20, 21, 24];
const white: Colour = [240, 241, 238];

function standing(x: number, y: number, radius: number, height: number, draw: Prop['draw']): Prop {
  return { bounds: [x - radius, x + radius, y - radius, y + radius, 0, height], draw };
}

export interface Building {
  west: number;
  east: number;
  /** 1 for the north side of the street, -1 for the south. */
  side: number;
  floors: number;
  colour: Colour;
  shop?: string;
}

export function building({ west, east, side, floors, colour, shop }: Building): Prop {
  const [front, back] = [side * 8, side * 20];
  const height = floors * 3 + 1;
  const bounds: Box = [west, east, Math.min(front, back), Math.max(front, back), 0, height];
  return {
    bounds,
    draw(painter) {
      const [x, y, z] = painter.camera.at;
      painter.box(bounds, colour, [96, 98, 104]);
      if (z > height)
        painter.box([west + 2, west + 5, side * 14 - 1, side * 14 + 1, height, height + 1], [168, 170, 172]);
      const windows = (from: number, to: number, at: (along: number) => [number, number]): void => {
        for (let along = from + 1; along + 2 < to; along += 2.6) {
          for (let control = 1; control < floors; control++) {
            painter.wall(at(along - 0.1), at(along + 1.4), control * 3 + 0.9, control * 3 + 2.7, white, 0.8);
            painter.wall(at(along), at(along + 1.3), control * 3 + 1, control * 3 + 2.6, glass);
          }
        }
      };
      if (x < west || x > east) windows(bounds[2], bounds[3], (along) => [x < west ? west : east, along]);
      if (y * side > 20) windows(west, east, (along) => [along, back]);
      if (y * side > 8) return;
      windows(west, east, (along) => [along, front]);
      painter.wall([west + 0.8, front], [east - 2.6, front], 0.6, 2.6, blend(glass, white, 0.15));
      painter.wall([east - 2, front], [east - 0.9, front], 0, 2.4, [70, 44, 34]);
      if (!shop) return;
      painter.wall([west + 0.4, front], [east - 0.4, front], 2.75, 3.6, blend(colour, black, 0.7));
      const middle = (west + east) / 2;
      const half = shop.length * 0.22 * side;
      painter.sign(shop, [middle - half, front, 3.45], [middle + half, front, 3.45], 0.55, white);
    },
  };
}

export interface Vehicle {
  x: number;
  y: number;
  /** 1 when facing east, -1 when facing west. */
  heading: number;
  colour: Colour;
  plate: string;
  shape?: 'van' | 'truck';
  /** An emergency vehicle: its lettering, its band, and whether its beacons are lit in this frame. */
  livery?: { text: string; band: Colour; flash: boolean };
}

export function vehicle({ x, y, heading, colour, plate, shape, livery }: Vehicle): Prop {
  let size: [number, number, number, number] = [2.2, 0.9, 0.92, 1.45];
  if (shape === 'truck') size = [3.8, 1.2, 1.9, 3];
  else if (shape) size = [2.7, 1, 1.35, 2.3];
  const [half, side, waist, top] = size;
  const at = (along: number, across: number, z: number): Point => [x + along * heading, y + across, z];
  return {
    bounds: [x - half, x + half, y - side, y + side, 0, top],
    draw(painter) {
      const [cameraX, cameraY, cameraZ] = painter.camera.at;
      const flank = Math.sign(cameraY - y) * side;
      const end = Math.sign(cameraX - x);
      const beside = Math.abs(cameraY - y) > side;
      painter.patch(x - half - 0.1, x + half + 0.1, y - side - 0.15, y + side + 0.3, [34, 35, 39]);
      for (const wheel of [-1, 1]) {
        for (const across of [-side, side - 0.25]) {
          const axle = x + wheel * half * 0.62;
          painter.box([axle - 0.22, axle + 0.22, y + across, y + across + 0.25, 0, 0.4], black);
        }
      }
      painter.box([x - half, x + half, y - side, y + side, 0.26, waist], colour);

      // The cabin: its base and roof run from the rear to the windscreen.
      const [baseRear, baseFront] = shape ? [-half, half - 0.5] : [-half + 0.4, half - 1.1];
      const [roofRear, roofFront] = shape ? [-half, half - 1] : [-half + 1, half - 1.9];
      const screen = (base: number, roof: number, fill: Colour): void =>
        painter.polygon(
          [at(base, -side, waist), at(base, side, waist), at(roof, side * 0.88, top), at(roof, -side * 0.88, top)],
          fill,
        );
      const screens = [
        () => screen(baseRear, roofRear, shape ? blend(colour, black, 0.2) : glass),
        () => screen(baseFront, roofFront, glass),
      ];
      for (const draw of end === heading ? screens : screens.reverse()) draw();
      if (beside) {
        const outline = [
          at(baseRear, flank, waist),
          at(baseFront, flank, waist),
          at(roofFront, flank * 0.88, top),
          at(roofRear, flank * 0.88, top),
        ];
        painter.polygon(outline, shape ? colour : glass, 0.85);
        const [from, to] = shape ? [half - 2, half - 1.1] : [-0.45, -0.3];
        const pane = [
          at(from, flank, waist),
          at(to, flank, waist),
          at(to, flank * 0.9, top - 0.1),
          at(from, flank * 0.9, top - 0.1),
        ];
        painter.polygon(pane, shape ? glass : colour, 0.85);
      }
      if (cameraZ > top) {
        const roof = [
          at(roofRear, -side * 0.88, top),
          at(roofFront, -side * 0.88, top),
          at(roofFront, side * 0.88, top),
          at(roofRear, side * 0.88, top),
        ];
        painter.polygon(roof, colour);
      }

      if (beside && livery) {
        painter.wall([x - half, y + flank], [x + half, y + flank], waist - 0.42, waist - 0.05, livery.band);
        const reach = -Math.sign(flank) * livery.text.length * 0.12;
        painter.sign(
          livery.text,
          [x - reach, y + flank, waist - 0.1],
          [x + reach, y + flank, waist - 0.1],
          0.27,
          black,
        );
      }
      for (const wheel of beside ? [-1, 1] : []) {
        const ring = (radius: number): Point[] =>
          Array.from({ length: 14 }, (_, step) => {
            const angle = (step * Math.PI) / 7;
            return [x + wheel * half * 0.62 + radius * Math.cos(angle), y + flank, 0.34 + radius * Math.sin(angle)];
          });
        painter.polygon(ring(0.34), black);
        painter.polygon(ring(0.18), [170, 172, 176]);
      }

      if (Math.abs(cameraX - x) > half) {
        const face = x + end * half;
        const front = end === heading;
        for (const lamp of [-side + 0.06, side - 0.4]) {
          painter.wall([face, y + lamp], [face, y + lamp + 0.34], 0.68, 0.84, front ? [255, 250, 222] : [196, 28, 30]);
        }
        if (front) painter.wall([face, y - 0.42], [face, y + 0.42], 0.66, 0.84, black);
        painter.wall([face, y - 0.46], [face, y + 0.46], 0.36, 0.6, front ? white : [246, 208, 52]);
        painter.sign(plate, [face, y - 0.41 * end, 0.57], [face, y + 0.41 * end, 0.57], 0.18, black);
      }
      if (livery) {
        const bar = x + (roofFront - 0.4) * heading;
        painter.box([bar - 0.15, bar + 0.15, y - 0.55, y + 0.55, top, top + 0.13], [40, 80, 210]);
        if (!painter.light.thermal)
          painter.glow([bar, y + (livery.flash ? 0.45 : -0.45), top + 0.1], 0.8, [90, 150, 255], 0.85);
      }
    },
  };
}

/** `stride` runs from -1 to 1 as they walk. Responders wear a reflective band. */
export function person(x: number, y: number, coat: Colour, stride: number, responder = false): Prop {
  return standing(x, y, 0.3, 1.8, (painter) =>
    painter.sprite([x, y, 0], (paint) => {
      const { canvas } = painter;
      const limb = (colour: Colour, width: number, x0: number, z0: number, x1: number, z1: number): void => {
        canvas.beginPath();
        canvas.moveTo(x0, -z0);
        canvas.lineTo(x1, -z1);
        Object.assign(canvas, { strokeStyle: paint(colour), lineWidth: width, lineCap: 'round' });
        canvas.stroke();
      };
      for (const sign of [-1, 1]) {
        limb([32, 36, 50], 0.17, sign * 0.09, 0.9, sign * (0.1 + stride * 0.13), 0.08);
        limb(blend(coat, black, 0.25), 0.12, sign * 0.22, 1.38, sign * (0.29 - stride * 0.07), 0.86);
      }
      limb(coat, 0.4, 0, 1.28, 0, 1.02);
      if (responder) for (const z of [1.05, 1.22]) limb([215, 220, 224], 0.05, -0.18, z, 0.18, z);
      painter.disc(0, -1.66, 0.125, paint(responder ? white : [58, 42, 32]));
      painter.disc(0, -1.6, 0.105, paint([206, 160, 128]));
    }),
  );
}

export function tree(x: number, y: number): Prop {
  return standing(x, y, 0.3, 6, (painter) => {
    painter.box([x - 0.12, x + 0.12, y - 0.12, y + 0.12, 0, 3.4], [88, 66, 48]);
    for (let leaf = 0; leaf < 14; leaf++) {
      const reach = 1.15 - leaf * 0.05;
      const at: Point = [x + reach * Math.cos(leaf * 2.4), y + reach * Math.sin(leaf * 2.4), 3.7 + leaf * 0.14];
      painter.ball(at, 0.8, [46 + leaf * 3, 88 + leaf * 4, 48 + (leaf % 3) * 5]);
    }
  });
}

export function streetLamp(x: number, y: number): Prop {
  return standing(x, y, 0.1, 6, (painter) => {
    const tip = y - Math.sign(y) * 1.3;
    painter.box([x - 0.06, x + 0.06, y - 0.06, y + 0.06, 0, 6], [74, 78, 84]);
    painter.box([x - 0.09, x + 0.09, Math.min(y, tip), Math.max(y, tip), 6, 6.12], [120, 124, 130]);
  });
}

export function cone(x: number, y: number): Prop {
  return standing(x, y, 0.2, 0.7, (painter) => {
    for (const [step, colour] of ([[236, 96, 28], [236, 96, 28], white, [236, 96, 28]] as const).entries()) {
      const radius = 0.17 - step * 0.04;
      painter.box([x - radius, x + radius, y - radius, y + radius, step * 0.17, (step + 1) * 0.17], colour);
    }
  });
}

/** Flames at a window on the north side of the street, and their smoke. */
export function blaze(x: number, z: number, seconds: number): Prop {
  return standing(x, 7.4, 0.5, 25, (painter) => {
    const { thermal } = painter.light;
    const age = (puff: number, cycles: number): number => ((seconds * cycles) / loopSeconds + puff * 0.618 + x) % 1;
    for (let puff = 0; puff < 12; puff++) {
      const risen = age(puff, 4);
      const at: Point = [x + risen * 5 + Math.sin(puff * 7) * risen * 2, 7.4 - risen * 2, z + 1.5 + risen * 13];
      painter.glow(
        at,
        1.2 + risen * 3.4,
        thermal ? [150, 150, 150] : [34, 32, 34],
        (thermal ? 0.25 : 0.75) * (1 - risen),
      );
    }
    for (let tongue = 0; tongue < 14; tongue++) {
      const risen = age(tongue, 24);
      const at: Point = [x + Math.sin(tongue * 5) * 0.55 * (1 - risen) + risen * 0.4, 7.6, z + risen * 2.8];
      painter.glow(
        at,
        0.95 - risen * 0.6,
        thermal ? [255, 255, 255] : [255, 215 - risen * 150, 70 - risen * 60],
        0.9 - risen * 0.5,
      );
    }
  });
}
