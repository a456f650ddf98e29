import type { Socket } from 'node:net';
import { still, type Velocity } from '../../shared/contract/equipment.ts';
import { hostPort } from '../../shared/host/listen.ts';
import { endpointOf, parseAddress } from './driver/address.ts';
import type { CameraDriver } from './driver/driver.ts';
import { CameraFault, networkFault } from './driver/fault.ts';
import { connectTcp } from './driver/tcp.ts';
import { numberedPresets } from './numbered-presets.ts';

const reconnectMs = 500;
const topSpeed = 0x3f;
/** From 33 on, a number may flip the dome, reset it or open its menu. */
const ordinaryPresets = 32;
const presetCommands = { store: 0x03, clear: 0x05, recall: 0x07 };

function frame(station: number, command: number, first: number, second: number): Buffer {
  return Buffer.of(0xff, station, 0, command, first, second, (station + command + first + second) & 0xff);
}

function moveFrame(station: number, { pan, tilt, zoom }: Velocity): Buffer {
  const way = (value: number, positive: number): number => {
    if (value > 0) return positive;
    if (value < 0) return positive * 2;
    return 0;
  };
  const speed = (value: number): number => Math.ceil(Math.abs(value) * topSpeed);
  return frame(station, way(pan, 0x02) | way(tilt, 0x08) | way(zoom, 0x20), speed(pan), speed(tilt));
}

/** The cameras on one serial line share a connection, since a serial server often takes only one. */
class Line {
  private static readonly open = new Map<string, Line>();
  /** By station, the stop that it is owed if the connection fails: what was written last may not have arrived. */
  readonly stops = new Map<number, Buffer>();
  private retry?: NodeJS.Timeout;
  private users = 0;
  private socket?: Promise<Socket>;

  private constructor(private readonly endpoint: { host: string; port: number }) {}

  static join(endpoint: { host: string; port: number }): Line {
    const place = hostPort(endpoint.host, endpoint.port);
    const line = Line.open.get(place) ?? new Line(endpoint);
    Line.open.set(place, line);
    line.users += 1;
    return line;
  }

  connect(): Promise<Socket> {
    const forget = (): void => {
      this.socket = undefined;
      clearTimeout(this.retry);
      // A failed reconnection calls `forget` again, which schedules the next attempt.
      const resend = (): void => {
        this.connect().catch(() => undefined);
      };
      if (this.users > 0 && this.stops.size > 0) this.retry = setTimeout(resend, reconnectMs);
    };
    // Few domes answer, and none says anything that is needed.
    this.socket ??= connectTcp(this.endpoint).then(
      (socket) => {
        for (const stop of this.stops.values()) socket.write(stop);
        this.stops.clear();
        return socket
          .resume()
          .once('end', () => socket.destroy())
          .once('close', forget);
      },
      (error: unknown) => {
        forget();
        throw error;
      },
    );
    return this.socket;
  }

  async send(bytes: Buffer): Promise<void> {
    const socket = await this.connect();
    await new Promise<void>((resolve, reject) =>
      socket.write(bytes, (error) => (error ? reject(networkFault(this.place, error)) : resolve())),
    );
  }

  leave(): void {
    this.users -= 1;
    if (this.users > 0) return;
    clearTimeout(this.retry);
    Line.open.delete(this.place);
    this.socket?.then((socket) => socket.destroySoon()).catch(() => undefined);
  }

  private get place(): string {
    return hostPort(this.endpoint.host, this.endpoint.port);
  }
}

export const pelcoD: CameraDriver = {
  label: 'Pelco-D over TCP',
  async connect({ address, station }, names) {
    const url = parseAddress(address, ['tcp'], '192.0.2.7:4001');
    if (!url.port) throw new CameraFault('Address', 'Pelco-D has no usual port. Give it, as in 192.0.2.7:4001.');
    const line = Line.join(endpointOf(url, 0));
    await line.connect().catch((error: unknown) => {
      line.leave();
      throw error;
    });
    return {
      description: `Connected. Pelco-D gives no answer, so station ${station} is not confirmed`,
      head: {
        move: (velocity) =>
          line.send(moveFrame(station, velocity)).then(() => {
            line.stops.set(station, moveFrame(station, still));
          }),
        stop: () => line.send(moveFrame(station, still)),
        ...numberedPresets(ordinaryPresets, names, (action, preset) =>
          line.send(frame(station, presetCommands[action], 0, preset)),
        ),
      },
      close: () => line.leave(),
    };
  },
};
