import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { deriveKey, sha256 } from '../../evidence/recorder/signer.ts';

export const contents = ['statement', 'audio', 'video'] as const;
export type Content = (typeof contents)[number];

const version = 1;
const headerBytes = 14;
const nonceBytes = 12;
const tagBytes = 16;
const maxDatagramBytes = 32_768;

/** The unencrypted start of a datagram. `address` is a channel's for a statement, and the sender's session for media. */
export interface Header {
  content: Content;
  authority: string;
  address: string;
}

export const authorityMark = (key: string): string => sha256(key).slice(0, 8);
export const addressOf = (key: Buffer): string => deriveKey(key, 'address').toString('hex', 0, 8);

export function writeHeader({ content, authority, address }: Header): Buffer {
  return Buffer.concat([Buffer.of(version, contents.indexOf(content)), Buffer.from(authority + address, 'hex')]);
}

export function readHeader(datagram: Buffer): (Header & { rest: Buffer }) | undefined {
  const content = contents[datagram[1] ?? -1];
  if (datagram[0] !== version || !content || datagram.length <= headerBytes || datagram.length > maxDatagramBytes)
    return undefined;
  return {
    content,
    authority: datagram.toString('hex', 2, 6),
    address: datagram.toString('hex', 6, headerBytes),
    rest: datagram.subarray(headerBytes),
  };
}

export function encrypt(key: Buffer, plain: Buffer): Buffer {
  const nonce = randomBytes(nonceBytes);
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

export function decrypt(key: Buffer, sealed: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(0, nonceBytes), { authTagLength: tagBytes });
    decipher.setAuthTag(sealed.subarray(-tagBytes));
    return Buffer.concat([decipher.update(sealed.subarray(nonceBytes, -tagBytes)), decipher.final()]);
  } catch {
    return undefined;
  }
}
