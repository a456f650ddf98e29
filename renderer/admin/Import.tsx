import { Download, FileUp } from 'lucide-react';
import { useRef, useState, type ReactNode } from 'react';
import {
  legacyEncodings,
  maxImportBytes,
  type ImportReport,
  type ImportRequest,
} from '../../shared/contract/administration.ts';
import { writeCsv } from '../../shared/contract/csv.ts';
import { messageOf, Refusal } from '../../shared/contract/refusal.ts';
import { ask } from '../app/core.ts';
import { Button, Field } from '../ui/controls.tsx';
import { downloadCsv } from '../ui/download.ts';
import { Select } from '../ui/inputs.tsx';
import { Badge, Callout, Empty, Table, type Tone } from '../ui/surfaces.tsx';
import { AdminPage } from './parts.tsx';

type Draft = Omit<ImportRequest, 'apply' | 'base64'> & { base64?: string };

const maxRowsShown = 500;
const effects: Record<ImportReport['rows'][number]['effect'], [Tone, string]> = {
  add: ['live', 'Add'],
  change: ['accent', 'Change'],
  none: ['neutral', 'No change'],
  error: ['danger', 'Error'],
};
const columns = {
  users: 'id, name, role, profile, groups',
  groups: 'id, name, max transmitters, time limit, mode, delivery',
};
const encodings = { '': 'UTF-8 or UTF-16', ...Object.fromEntries(legacyEncodings.map((name) => [name, name])) };

async function base64Of(file: File): Promise<string> {
  if (file.size > maxImportBytes) throw new Refusal('too-large', 'A file is limited to 512 KiB.');
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(''));
}

function Report({
  report: { applied, rows, ignoredColumns },
  onApply,
}: {
  report: ImportReport;
  onApply(): void;
}): ReactNode {
  const errors = rows.filter(({ effect }) => effect === 'error');
  const changes = rows.filter(({ effect }) => effect === 'add' || effect === 'change').length;
  const passwords = rows.flatMap(({ id, password }) => (password ? [[id, password]] : []));
  const preview = errors.length
    ? `Rows with errors: ${errors.length}. Nothing can be imported until they are mended.`
    : `Rows to import: ${changes}. Nothing has changed yet.`;
  return (
    <>
      <Callout tone={errors.length ? 'danger' : applied ? 'live' : 'accent'}>
        <div className="cluster">
          <span className="grow">
            {applied ? `Rows imported: ${changes}.` : preview}{' '}
            {passwords.length > 0 && 'The new passwords are shown only now.'}{' '}
            {ignoredColumns.length > 0 && `Ignored columns: ${ignoredColumns.join(', ')}.`}
          </span>
          {passwords.length > 0 && (
            <Button
              icon={Download}
              onClick={() => downloadCsv('passwords.csv', writeCsv([['id', 'password'], ...passwords]))}
            >
              Save the passwords
            </Button>
          )}
          {!applied && errors.length === 0 && changes > 0 && (
            <Button tone="primary" onClick={onApply}>
              Import these rows
            </Button>
          )}
        </div>
      </Callout>
      <div className="scroll">
        <Table columns={['Line', 'Effect', 'ID', 'Detail', ...(passwords.length ? ['Password'] : [])]}>
          {[...errors, ...rows.filter(({ effect }) => effect !== 'error')]
            .slice(0, maxRowsShown)
            .map(({ line, effect, id, detail, password }) => (
              <tr key={line}>
                <td className="faint">{line}</td>
                <td>
                  <Badge tone={effects[effect][0]}>{effects[effect][1]}</Badge>
                </td>
                <td>{id}</td>
                <td>{detail}</td>
                {passwords.length > 0 && <td>{password}</td>}
              </tr>
            ))}
        </Table>
      </div>
    </>
  );
}

export function Import(): ReactNode {
  const [draft, setDraft] = useState<Draft>({ kind: 'users' });
  const [outcome, setOutcome] = useState<ImportReport | string>();
  const latest = useRef(draft);

  function run(next: Draft, apply = false): void {
    setDraft((latest.current = next));
    setOutcome(undefined);
    if (next.base64 === undefined) return;
    // What is on screen must be the preview of what the button would import.
    const show = (result: ImportReport | string): void => void (latest.current === next && setOutcome(result));
    ask('importCsv', { ...next, base64: next.base64, apply }).then(show, (error: unknown) => show(messageOf(error)));
  }
  function choose(file: File | undefined): void {
    if (!file) return;
    base64Of(file).then(
      (base64) => run({ ...draft, base64 }),
      (error: unknown) => {
        run({ ...draft, base64: undefined });
        setOutcome(messageOf(error));
      },
    );
  }

  return (
    <AdminPage
      title="Import"
      about="Users or groups from CSV. Every row takes effect, or none does; an empty cell changes nothing."
    >
      <div className="filters">
        <Select
          label="The file lists"
          options={{ users: 'Users', groups: 'Groups' }}
          value={draft.kind}
          onChange={(kind) => run({ ...draft, kind })}
        />
        <Field
          label="CSV file"
          type="file"
          accept=".csv,.tsv,.txt"
          onClick={({ currentTarget }) => (currentTarget.value = '')}
          onChange={({ target }) => choose(target.files?.[0])}
        />
        <Select
          label="Encoding"
          options={encodings}
          value={draft.encoding ?? ''}
          onChange={(encoding) => run({ ...draft, encoding: encoding || undefined })}
        />
      </div>
      {typeof outcome === 'string' && <Callout tone="danger">{outcome}</Callout>}
      {typeof outcome === 'object' && <Report report={outcome} onApply={() => run(draft, true)} />}
      {!outcome && (
        <Empty
          icon={FileUp}
          title={draft.base64 === undefined ? 'Choose a file to see what it would change' : 'Reading'}
        >
          Columns: {columns[draft.kind]}.
        </Empty>
      )}
    </AdminPage>
  );
}
