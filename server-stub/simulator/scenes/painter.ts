import type { SKRSContext2D } from '@napi-rs/canvas';

/** Metres east, north and up. */
export type Point = readonly [x: number, y: number, z: number];
export type Colour = readonly [red: number, green: number, blue: number];

export interface Camera {
  at: Point;
  towards: Point;
  /** Horizontal field of view, in degrees. */
  fov: number;
  roll?: number;
}

export interface Light {
  sky: Colour;
  haze: Colour;
  thermal?: boolean;
  tint(colour: Colour): Colour;
}

/** Axis-aligned: west, east, south, north, bottom, top. */
export type Box = readonly [number, number, number, number, number, number];

const nearPlane = 0.3;
export const visibleMetres = 130;

export const css = ([red, green, blue]: Colour, alpha = 1): string =>
  `rgba(${red | 0},${green | 0},${blue | 0},${alpha})`;

export function blend(a: Colour, b: Colour, share: number): Colour {
  return [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share];
}

/** Draws flat-shaded 3D on a canvas. It has no depth buffer: callers draw from far to near. */
export class Painter {
  private readonly focal: number;
  private readonly axes: [right: Point, up: Point, ahead: Point];

  constructor(
    readonly canvas: SKRSContext2D,
    readonly width: number,
    readonly height: number,
    readonly camera: Camera,
    readonly light: Light,
  ) {
    const [dx, dy, dz] = [0, 1, 2].map((axis) => (camera.towards[axis] ?? 0) - (camera.at[axis] ?? 0)) as [
      number,
      number,
      number,
    ];
    const yaw = Math.atan2(dy, dx);
    const pitch = Math.atan2(dz, Math.hypot(dx, dy));
    const [cosYaw, sinYaw, cosPitch, sinPitch] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
    this.axes = [
      [sinYaw, -cosYaw, 0],
      [-cosYaw * sinPitch, -sinYaw * sinPitch, cosPitch],
      [cosYaw * cosPitch, sinYaw * cosPitch, sinPitch],
    ];
    this.focal = width / 2 / Math.tan((camera.fov * Math.PI) / 360);
  }

  /** Whether anything within `radius` of `centre` can be in the picture. */
  sees(centre: Point, radius: number): boolean {
    const [x, , depth] = this.inView(centre);
    const halfWidth = ((Math.max(depth, 0) + radius) * this.width) / 2 / this.focal;
    return depth > -radius && depth < visibleMetres + radius && Math.abs(x) < halfWidth + radius;
  }

  sky(): void {
    const horizon = this.height / 2 + (this.axes[2][2] / this.axes[1][2]) * this.focal;
    const gradient = this.canvas.createLinearGradient(0, horizon - this.focal * 0.5, 0, horizon);
    gradient.addColorStop(0, css(this.light.sky));
    gradient.addColorStop(1, css(this.light.haze));
    this.canvas.fillStyle = gradient;
    this.canvas.fillRect(-this.width, -this.height, this.width * 3, this.height * 3);
  }

  polygon(corners: Point[], colour: Colour, shade = 1): void {
    const visible = this.clip(corners.map((corner) => this.inView(corner)));
    if (visible.length < 3) return;
    this.canvas.beginPath();
    for (const corner of visible) this.canvas.lineTo(...this.onScreen(corner));
    this.canvas.fillStyle = this.lit(colour, Math.min(...visible.map(([, , depth]) => depth)), shade);
    this.canvas.fill();
  }

  patch(west: number, east: number, south: number, north: number, colour: Colour, z = 0): void {
    this.polygon(
      [
        [west, south, z],
        [east, south, z],
        [east, north, z],
        [west, north, z],
      ],
      colour,
    );
  }

  /** An upright rectangle from one ground position to another. */
  wall(from: [number, number], to: [number, number], bottom: number, top: number, colour: Colour, shade = 1): void {
    this.polygon(
      [
        [...from, bottom],
        [...to, bottom],
        [...to, top],
        [...from, top],
      ],
      colour,
      shade,
    );
  }

  box([west, east, south, north, bottom, top]: Box, colour: Colour, roof = colour): void {
    const [x, y, z] = this.camera.at;
    if (x < west) this.wall([west, south], [west, north], bottom, top, colour, 0.8);
    if (x > east) this.wall([east, south], [east, north], bottom, top, colour, 0.7);
    if (y < south) this.wall([west, south], [east, south], bottom, top, colour, 0.95);
    if (y > north) this.wall([west, north], [east, north], bottom, top, colour, 0.62);
    if (z > top) this.patch(west, east, south, north, roof, top);
  }

  /** Draws flat art that faces the camera, in metres, with y pointing down. */
  sprite(at: Point, draw: (paint: (colour: Colour) => string) => void): void {
    const view = this.inView(at);
    if (view[2] < nearPlane) return;
    const scale = this.focal / view[2];
    this.canvas.save();
    this.canvas.transform(scale, 0, 0, scale, ...this.onScreen(view));
    draw((colour) => this.lit(colour, view[2], 1));
    this.canvas.restore();
  }

  ball(at: Point, radius: number, colour: Colour): void {
    this.sprite(at, (paint) => this.disc(0, 0, radius, paint(colour)));
  }

  /** A soft round patch of light or smoke. */
  glow(at: Point, radius: number, colour: Colour, alpha: number): void {
    this.sprite(at, () => {
      const gradient = this.canvas.createRadialGradient(0, 0, 0, 0, 0, radius);
      gradient.addColorStop(0.25, css(colour, alpha));
      gradient.addColorStop(1, css(colour, 0));
      this.canvas.fillStyle = gradient;
      this.canvas.fillRect(-radius, -radius, radius * 2, radius * 2);
    });
  }

  disc(x: number, y: number, radius: number, style: string): void {
    this.canvas.beginPath();
    this.canvas.arc(x, y, radius, 0, Math.PI * 2);
    this.canvas.fillStyle = style;
    this.canvas.fill();
  }

  /** Lettering on an upright surface, filling the width from `left` to `right`. */
  sign(text: string, left: Point, right: Point, height: number, colour: Colour): void {
    const views = [left, right, [left[0], left[1], left[2] - height] as const].map((corner) => this.inView(corner));
    const [origin, across, down] = views.map((view) => this.onScreen(view));
    if (!origin || !across || !down || views.some(([, , depth]) => depth < nearPlane) || down[1] - origin[1] < 2)
      return;
    const { canvas } = this;
    canvas.save();
    canvas.font = '20px Inter';
    const length = canvas.measureText(text).width;
    const [ax, ay, dx, dy] = [across[0] - origin[0], across[1] - origin[1], down[0] - origin[0], down[1] - origin[1]];
    canvas.transform(ax / length, ay / length, dx / 16, dy / 16, ...origin);
    const style = this.lit(colour, views[0]?.[2] ?? 0, 1);
    canvas.strokeStyle = style;
    canvas.fillStyle = style;
    canvas.lineWidth = 1.1;
    canvas.fillText(text, 0, 15);
    canvas.strokeText(text, 0, 15);
    canvas.restore();
  }

  private lit(colour: Colour, depth: number, shade: number): string {
    const tinted = this.light.tint(blend([0, 0, 0], colour, shade));
    return css(blend(tinted, this.light.haze, Math.min(1, (depth / visibleMetres) ** 3)));
  }

  private inView([x, y, z]: Point): Point {
    const [cx, cy, cz] = this.camera.at;
    const along = ([ax, ay, az]: Point): number => (x - cx) * ax + (y - cy) * ay + (z - cz) * az;
    return [along(this.axes[0]), along(this.axes[1]), along(this.axes[2])];
  }

  private onScreen([x, y, depth]: Point): [number, number] {
    return [this.width / 2 + (x * this.focal) / depth, this.height / 2 - (y * this.focal) / depth];
  }

  private clip(corners: Point[]): Point[] {
    return corners.flatMap((corner, index) => {
      const next = corners[(index + 1) % corners.length] ?? corner;
      const kept = corner[2] >= nearPlane ? [corner] : [];
      if (corner[2] >= nearPlane === next[2] >= nearPlane) return kept;
      return [...kept, blend(corner, next, (nearPlane - corner[2]) / (next[2] - corner[2]))];
    });
  }
}
