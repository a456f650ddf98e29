import { Download } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ImportReport, ImportRequest } from '../../shared/contract/administration.ts';
import { describeIgnored, writeCsv } from '../../shared/contract/csv.ts';
import { CsvChooser } from '../pages/CsvChooser.tsx';
import { Page } from '../pages/Pages.tsx';
import { ask } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { downloadCsv } from '../ui/files.ts';
import { Select } from '../ui/inputs.tsx';
import { Badge, Callout, Table, type Tone } from '../ui/surfaces.tsx';

const maxRowsShown = 500;
const effects: Record<ImportReport['rows'][number]['effect'], [Tone, string]> = {
  add: ['live', 'Add'],
  change: ['accent', 'Change'],
  none: ['neutral', 'No change'],
  error: ['danger', 'Error'],
};
const columns = {
  users: 'id, name, role, profile, groups',
  groups: 'id, name, max transmitters, time limit, mode, delivery, recording, keep days',
};

function Report({
  report: { applied, rows, ...unread },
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
  const toneWithoutErrors = applied ? 'live' : 'accent';
  return (
    <>
      <Callout tone={errors.length ? 'danger' : toneWithoutErrors}>
        <div className="cluster">
          <span className="grow">
            {applied ? `Rows imported: ${changes}.` : preview}{' '}
            {passwords.length > 0 && 'The new passwords are shown only now.'} {describeIgnored(unread)}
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
  const [kind, setKind] = useState<ImportRequest['kind']>('users');
  return (
    <Page
      title="Import"
      about="Users or groups from CSV. Every row takes effect, or none does; an empty cell changes nothing."
    >
      <CsvChooser
        columns={columns[kind]}
        read={(file) => ask('importCsv', { kind, ...file })}
        show={(report, onApply) => <Report report={report} onApply={onApply} />}
      >
        <Select<ImportRequest['kind']>
          label="The file lists"
          options={{ users: 'Users', groups: 'Groups' }}
          value={kind}
          onChange={setKind}
        />
      </CsvChooser>
    </Page>
  );
}
