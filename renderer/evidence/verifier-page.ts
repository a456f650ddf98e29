import '../state/no-eval.ts';
import { packageFiles, type Verdict } from '../../shared/contract/evidence.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { fromBase64 } from '../../shared/evidence/format/fragments.ts';
import { keysIn, ownKeyRefusal, type Primitives, type Source } from '../../shared/evidence/format/keys.ts';
import { verifyPackage } from '../../shared/evidence/format/verify.ts';

// The script of an export's verify.html. It runs the same checks as `vantage verify`.

const colours = {
  intact: '#137333',
  'intact with gaps': '#8a5a00',
  altered: '#b3201c',
  'signer not trusted': '#b3201c',
};

const primitives: Primitives = {
  async sha256(bytes) {
    const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', bytes as BufferSource));
    return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
  },
  async isSigned(key, body, signature) {
    const imported = await crypto.subtle
      .importKey('raw', fromBase64(key), 'Ed25519', false, ['verify'])
      .catch((error: Error) => {
        if (error.name === 'NotSupportedError')
          throw new Error('This browser cannot check Ed25519 signatures. Use a newer one.');
      });
    return imported
      ? crypto.subtle.verify('Ed25519', imported, signature as BufferSource, body as BufferSource)
      : false;
  },
};

function sourceOf(file: File): Source {
  const read = async (at: number, length: number): Promise<Uint8Array> =>
    new Uint8Array(await file.slice(at, at + length).arrayBuffer());
  return { size: file.size, read, sha256: async () => primitives.sha256(await read(0, file.size)) };
}

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const part = (id: string): HTMLInputElement => document.getElementById(id) as HTMLInputElement;

function describe({ outcome, findings, notes }: Verdict): Node[] {
  const heading = element('h2', `Verdict: ${outcome}`);
  heading.style.color = colours[outcome];
  return [heading, element('ul', ...[...findings, ...notes].map((line) => element('li', line)))];
}

let latest = 0;

async function check(): Promise<void> {
  const files = [...(part('folder').files ?? [])];
  const [key] = part('key').files ?? [];
  latest += 1;
  const run = latest;
  if (files.length === 0) return;
  part('verdict').replaceChildren(element('h2', 'Checking…'));
  const players = files
    .filter(({ webkitRelativePath }) => /^[^/]*\/\w[\w.-]*\.mp4$/.test(webkitRelativePath))
    .map((file) =>
      element(
        'figure',
        Object.assign(element('video'), { controls: true, src: URL.createObjectURL(file) }),
        element('figcaption', file.name),
      ),
    );
  part('videos').replaceChildren(...players);
  const sources = new Map(files.map((file) => [file.webkitRelativePath.replace(/^[^/]*\//, ''), sourceOf(file)]));
  const verify = async (): Promise<Verdict> =>
    verifyPackage(sources, key ? keysIn(await key.slice(0, 65_536).text(), key.name) : [], primitives);
  if (key?.name === packageFiles.signer)
    return part('verdict').replaceChildren(element('h2', 'Choose another key'), element('p', ownKeyRefusal));
  const shown = await verify().then(describe, (error: unknown) => [
    element('h2', 'It cannot be checked'),
    element('p', messageOf(error)),
  ]);
  if (run === latest) part('verdict').replaceChildren(...shown);
}

for (const id of ['folder', 'key'])
  part(id).addEventListener('change', () => {
    void check();
  });
