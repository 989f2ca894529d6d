import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { TargetOutline, Trial, TrialReport } from '../api.js';
import { useSaved, useSettled } from './hooks.js';
import { ask } from './server.js';

const FIRST_TRIAL: Trial = {
  logger: 'Shop.Cart',
  message: 'Order 7 is paid',
  withError: false,
  config: `<nlog>
  <targets>
    <target name="console" type="Console"
            layout="\${time} \${level:uppercase=true} \${message}" />
    <target name="problems" type="File"
            fileName="logs/\${shortdate}.log" />
  </targets>
  <rules>
    <logger name="Shop.*" minlevel="Debug" writeTo="console" />
    <logger name="*" minlevel="Error" writeTo="problems" />
  </rules>
</nlog>
`,
};

const Targets = ({ targets }: { targets: readonly TargetOutline[] }): JSX.Element => (
  <ul>
    {targets.map((target) => (
      <li key={target}>
        <b>{target.name}</b> {target.type}
        {target.children.length > 0 && <Targets targets={target.children} />}
      </li>
    ))}
  </ul>
);

function Findings({ report: { targets, rules, results } }: { report: TrialReport }): JSX.Element {
  return (
    <>
      <table class="results">
        <tbody>
          {results.map(({ level, writes }) => (
            <tr key={level} class={level}>
              <th class="level">{level}</th>
              <td>
                {!writes.length && <span class="note">No target gets it</span>}
                {writes.map((write) => (
                  <div key={write}>
                    <b>{write.target}</b> <span class="note">{write.note}</span>
                    <pre>{write.text}</pre>
                  </div>
                ))}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <h2>Targets</h2>
      <Targets targets={targets} />
      <h2>Rules</h2>
      <ol>
        {rules.map((rule) => (
          <li key={rule}>
            <code>{rule.name}</code> at {rule.levels.join(', ') || 'no level'} →{' '}
            <b>{rule.targets.join(', ') || 'nowhere'}</b> <span class="note">{rule.notes.join(', ')}</span>
          </li>
        ))}
      </ol>
    </>
  );
}

/** Shows what an NLog config would do, as it is typed. */
export function Workbench(): JSX.Element {
  const [trial, setTrial] = useSaved('trial', FIRST_TRIAL);
  const [report, setReport] = useState<TrialReport>();
  const editor = useRef<HTMLTextAreaElement>(null);
  const settled = useSettled(trial, 200);
  useEffect(() => {
    let isWanted = true;
    ask<TrialReport>('api/trial', {}, { method: 'POST', body: JSON.stringify(settled) })
      .catch(
        ({ message }: Error): TrialReport => ({
          problems: [{ severity: 'error', line: 1, message }],
          targets: [],
          rules: [],
          results: [],
        }),
      )
      .then((result) => isWanted && setReport(result));
    return () => {
      isWanted = false;
    };
  }, [settled]);

  const edit =
    (name: keyof Trial) =>
    ({ currentTarget }: Event): void =>
      setTrial({ ...trial, [name]: (currentTarget as HTMLInputElement).value });
  const showLine = (line: number): void => {
    const lengthOf = (lines: number): number => trial.config.split('\n').slice(0, lines).join('\n').length;
    editor.current?.setSelectionRange(lengthOf(line - 1), lengthOf(line));
    editor.current?.focus();
  };

  return (
    <main class="workbench">
      <div class="editor">
        <textarea
          ref={editor}
          aria-label="NLog config"
          spellcheck={false}
          wrap="off"
          value={trial.config}
          onInput={edit('config')}
        />
        <div class="problems" role="status">
          {report?.problems.length === 0 && <p class="fine">No problems</p>}
          {report?.problems.map((problem) => (
            <button
              key={problem}
              type="button"
              class={problem.severity === 'error' ? 'error' : 'warn'}
              onClick={() => showLine(problem.line)}
            >
              Line {problem.line}: {problem.message}
            </button>
          ))}
        </div>
      </div>
      <div class="findings">
        <h2>
          A test log at each level <span class="note">Nothing is sent or written</span>
        </h2>
        <div class="trial">
          <label>
            Logger <input value={trial.logger} onInput={edit('logger')} />
          </label>
          <label>
            Message <input value={trial.message} onInput={edit('message')} />
          </label>
          <label class="check">
            <input
              type="checkbox"
              checked={trial.withError}
              onChange={() => setTrial({ ...trial, withError: !trial.withError })}
            />{' '}
            With an error
          </label>
        </div>
        {report && report.results.length > 0 && <Findings report={report} />}
      </div>
    </main>
  );
}
