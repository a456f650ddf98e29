import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { still, type Velocity } from '../../shared/contract/equipment.ts';
import { Turns } from '../../shared/time/turns.ts';
import { endpointOf, parseAddress } from './driver/address.ts';
import type { CameraDriver } from './driver/driver.ts';
import { CameraFault, networkFault } from './driver/fault.ts';
import { numberedPresets } from './numbered-presets.ts';

const usualPort = 52_381;
const messageType = { command: 0x0100, control: 0x0200, controlReply: 0x0201 };
const resendMs = 150;
const tries = 5;
/** The lower of the limits that models have. */
const topSpeed = { pan: 0x18, tilt: 0x14, zoom: 7 };
const presetCommands = { clear: 0, store: 1, recall: 2 };
const errors: Record<number, string> = {
  0x02: 'it does not know that command',
  0x03: 'its buffer is full',
  0x04: 'the command was cancelled',
  0x41: 'that is not possible just now',
};

/** VISCA over IP: one message at a time, sent again under the same number until it is answered. */
class Channel {
  private readonly turns = new Turns();
  private sequence = 0;

  constructor(
    private readonly socket: Socket,
    private readonly place: string,
  ) {}

  command(...bytes: number[]): Promise<void> {
    const send = (): Promise<Buffer> => this.exchange(messageType.command, Buffer.of(0x81, 0x01, ...bytes, 0xff));
    return this.turns.take(async () => {
      let reply = await send();
      // A camera that has restarted objects to our numbering.
      if (reply.readUInt16BE(0) === messageType.control) reply = await this.reset().then(send);
      const [, kind = 0, code = 0] = reply.subarray(8);
      if (kind >> 4 !== 4 && kind >> 4 !== 5)
        throw new CameraFault('Services', `The camera refused: ${errors[code] ?? `error ${code}`}.`);
    });
  }

  async reset(): Promise<void> {
    this.sequence = 0;
    await this.exchange(messageType.control, Buffer.of(0x01));
  }

  private exchange(type: number, payload: Buffer): Promise<Buffer> {
    const sequence = this.sequence >>> 0;
    this.sequence += 1;
    const message = Buffer.concat([Buffer.alloc(8), payload]);
    message.writeUInt16BE(type, 0);
    message.writeUInt16BE(payload.length, 2);
    message.writeUInt32BE(sequence, 4);
    return new Promise((resolve, reject) => {
      let left = tries;
      let timer: NodeJS.Timeout;
      const finish = (): void => {
        clearTimeout(timer);
        this.socket.off('message', hear).off('close', giveUp);
      };
      const giveUp = (): void => {
        finish();
        reject(new CameraFault('Network', `${this.place} does not answer VISCA over IP.`));
      };
      const hear = (reply: Buffer): void => {
        const isReset = type === messageType.control;
        if (reply.length < 9) return;
        if (isReset ? reply.readUInt16BE(0) !== messageType.controlReply : reply.readUInt32BE(4) !== sequence) return;
        finish();
        resolve(reply);
      };
      const send = (): void => {
        if (left === 0) return giveUp();
        left -= 1;
        timer = setTimeout(send, resendMs);
        this.socket.send(message);
      };
      this.socket.on('message', hear).once('close', giveUp);
      try {
        send();
      } catch {
        giveUp();
      }
    });
  }
}

export const visca: CameraDriver = {
  label: 'VISCA over IP',
  async connect({ address }, names) {
    const url = parseAddress(address, ['udp'], '192.0.2.7');
    const { host, port } = endpointOf(url, usualPort);
    // A closed port shows as silence.
    const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4').on('error', () => undefined);
    const channel = new Channel(socket, url.host);
    try {
      socket.connect(port, host);
      await once(socket, 'connect').catch((error: Error) => Promise.reject(networkFault(url.host, error)));
      await channel.reset();
    } catch (error) {
      socket.close();
      throw error;
    }

    const speed = (value: number, top: number): number => Math.max(1, Math.ceil(Math.abs(value) * top));
    const way = (value: number): number => {
      if (value < 0) return 1;
      if (value > 0) return 2;
      return 3;
    };
    const drive = ({ pan, tilt }: Velocity): Promise<void> =>
      channel.command(0x06, 0x01, speed(pan, topSpeed.pan), speed(tilt, topSpeed.tilt), way(pan), way(-tilt));
    const zoom = (value: number): Promise<void> =>
      channel.command(0x04, 0x07, value && (value > 0 ? 0x20 : 0x30) | speed(value, topSpeed.zoom));
    let zooming = false;
    return {
      description: 'It answers VISCA over IP',
      head: {
        async move(velocity) {
          const lens = zooming || velocity.zoom !== 0;
          zooming = lens;
          await Promise.all([drive(velocity), lens && zoom(velocity.zoom)]);
          zooming = velocity.zoom !== 0;
        },
        stop: async () => {
          await Promise.all([drive(still), zoom(0)]);
        },
        ...numberedPresets(16, names, (action, preset) =>
          channel.command(0x04, 0x3f, presetCommands[action], preset - 1),
        ),
      },
      close: () => {
        socket.close();
      },
    };
  },
};
