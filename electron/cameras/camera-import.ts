import type { ApiClient } from '../../shared/client/core/api-client.ts';
import type { ImportRequest } from '../../shared/contract/administration.ts';
import { CameraDraft, maxCameras, type CameraImport } from '../../shared/contract/cameras.ts';
import { messageOf, Refusal, validate } from '../../shared/contract/refusal.ts';
import { folded, readTable, type Row } from '../../shared/host/table.ts';
import { withLoginApart, withoutSecrets } from './driver/address.ts';
import { placeOf, type Registrar } from './registrar.ts';

const testsAtOnce = 4;

const columns = {
  address: ['address', 'ip', 'ipaddress', 'host', 'hostname', 'url'],
  name: ['name', 'camera', 'cameraname'],
  group: ['group', 'groupid', 'team'],
  user: ['user', 'username', 'login'],
  password: ['password', 'pass'],
  driver: ['driver', 'protocol'],
  stream: ['stream', 'streamurl', 'rtspurl'],
  rtspPort: ['rtspport'],
  transport: ['transport'],
  station: ['station', 'pelcoaddress'],
  always: ['always', 'alwayson'],
  tags: ['tags', 'tag'],
  latitude: ['latitude', 'lat'],
  longitude: ['longitude', 'lon', 'lng', 'long'],
  heading: ['heading', 'bearing'],
  fov: ['fov', 'fieldofview'],
};
type Column = keyof typeof columns;

export interface ImportScope {
  groups: { id: string; name: string }[];
  /** By name, each driver's label. */
  drivers: Record<string, string>;
}

/** An administrator may put a camera in any group. */
export async function groupsOpenTo(api: ApiClient): Promise<ImportScope['groups']> {
  const { account, groups } = await api.call('getDirectory', {});
  const open = account.rights.includes('administer') ? (await api.call('getSummary', {})).groups : groups;
  return open.map(({ id, name }) => ({ id, name }));
}

function draftIn({ cells, fault }: Row<Column>, { groups, drivers }: ImportScope): CameraDraft {
  if (fault) throw new Refusal('invalid', fault);
  const refuse = (column: Column, expected: string): never => {
    throw new Refusal('invalid', `"${column}" must be ${expected}.`);
  };
  const number = (column: Column): number | undefined => {
    const text = cells[column]?.normalize('NFKC').replace(',', '.').replace('−', '-').replace(/\s?°$/, '');
    if (!text) return undefined;
    return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : refuse(column, 'a number');
  };
  const among = (column: Column, choices: [id: string, name: string][]): string | undefined => {
    const spelled = folded(cells[column] ?? '');
    if (!spelled) return undefined;
    const found = choices.find((choice) => choice.map(folded).includes(spelled));
    return found?.[0] ?? refuse(column, `one of: ${choices.map(([id]) => id).join(', ')}`);
  };
  const { address = '', name, user, password, stream, transport, always = '', tags } = cells;
  const latitude = number('latitude');
  const longitude = number('longitude');
  if (!/^(|y|yes|true|1|x|on|n|no|false|0|off)$/i.test(always)) refuse('always', 'yes or no');
  const known = groups.map(({ id, name: label }): [string, string] => [id, label]);
  const access = withLoginApart({ address, stream: stream ?? '', user: user ?? '', password });
  const draft = {
    ...access,
    name: name || withoutSecrets(access.address).slice(0, 80),
    group: among('group', known) ?? (groups.length === 1 ? groups[0]?.id : refuse('group', 'given')),
    driver: among('driver', Object.entries(drivers)) ?? (/^rtsp:/i.test(address) ? 'rtsp' : 'onvif'),
    rtspPort: number('rtspPort'),
    transport: transport?.toLowerCase() || undefined,
    station: number('station'),
    always: /^(y|t|1|x|on)/i.test(always),
    tags: tags ? tags.split(/[,;|]/).filter((tag) => tag.trim()) : undefined,
    placement:
      (latitude ?? longitude) === undefined
        ? undefined
        : { latitude, longitude, heading: number('heading'), fov: number('fov') },
  };
  return validate(CameraDraft, draft, 'The row');
}

/** No row is tried until all can be read. Then each camera is tested, and added if it gives a picture. */
export async function importCameras(
  registrar: Registrar,
  { base64, encoding, apply }: Omit<ImportRequest, 'kind'>,
  scope: ImportScope,
): Promise<CameraImport> {
  const table = readTable(Buffer.from(base64, 'base64'), encoding, columns, ['password']);
  if (table.rows.length > maxCameras) throw new Refusal('too-large', `A gateway is limited to ${maxCameras} cameras.`);
  const present = new Map(registrar.cameras.map(({ access, name }) => [placeOf(access), name]));
  const lines = new Map<string, number>();
  const waiting: [CameraImport['rows'][number], CameraDraft][] = [];
  const rows = table.rows.map((source): CameraImport['rows'][number] => {
    const { line } = source;
    try {
      const draft = draftIn(source, scope);
      const [place, { name }] = [placeOf(draft), draft];
      if (lines.has(place)) throw new Refusal('invalid', `Line ${lines.get(place)} has the same address.`);
      lines.set(place, line);
      if (present.has(place))
        return { line, name, effect: 'none', detail: `It is here already, as ${present.get(place)}.` };
      const { latitude, longitude } = draft.placement ?? {};
      const facts = [scope.drivers[draft.driver], withoutSecrets(draft.address), draft.group, draft.tags?.join(', ')];
      const detail = [...facts, draft.placement && `${latitude}, ${longitude}`].filter(Boolean).join(' · ');
      const row = { line, name, effect: 'add' as const, detail };
      waiting.push([row, draft]);
      return row;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { line, name: source.cells.name?.slice(0, 80) ?? '', effect: 'error', detail: error.message };
    }
  });

  const work = async (): Promise<void> => {
    while (true) {
      const next = waiting.shift();
      if (!next) return;
      const [row, draft] = next;
      const fault = await registrar
        .save(draft)
        .then(({ failed }) => failed && `${failed.step}: ${failed.detail}`, messageOf);
      Object.assign(row, fault ? { effect: 'error', detail: fault } : { effect: 'added' });
    }
  };
  if (apply && rows.every(({ effect }) => effect !== 'error'))
    await Promise.all(Array.from({ length: testsAtOnce }, work));
  return { ignoredColumns: table.ignoredColumns, skippedLines: table.skippedLines, rows };
}
