import { ImmediateSendingScheduler } from '../../schedulers/immediate.js';
import type { LocoConfig } from '../../src/contracts/config.js';
import type { Internist } from '../../src/contracts/internist.js';
import type { LocoInstance } from '../../src/contracts/loco.js';
import type { Sender } from '../../src/contracts/sender.js';
import { print } from '../../src/host/index.js';
import { TextLayout } from '../../src/layouts/text-layout.js';
import { checkNames } from '../../src/support/checks.js';
import { InMemoryStore } from '../../stores/in-memory-store.js';
import { NLogConfigError, withoutPlace } from './element.js';
import { FileWatch } from './file-watch.js';
import type { InternalLog } from './internal-log.js';
import type { NLogOptions, NLogProblem } from './options.js';
import type { Platform } from './platform.js';
import { type Translation, translate } from './translate.js';

/** A config for `Loco.start`, which can also change itself while it runs. */
export interface NLogConfig extends LocoConfig {
  /** What the config in force does not do as NLog would. */
  readonly problems: readonly NLogProblem[];
  /** The sender of a target that writes somewhere, such as a Memory target's MemorySender. */
  findTarget(name: string): Sender | undefined;
  /**
   * Puts another config in force, losing and repeating no log. If that one has an error which this one
   * lacks, it throws an NLogConfigError and this one stays.
   */
  replace(source: string | Uint8Array): void;
  /** Sets a variable, and applies it to layouts and levels at once. Throws like `replace`. */
  setVariable(name: string, value: string): void;
}

type Source = string | Uint8Array;

const OPTION_NAMES =
  'file basedir variables extensions store internist platforms readFile throwConfigExceptions onProblem';

const warn = (message: string): void => void print('warn', ['%s', `loco-shipper: ${message}`]);

/** Keeps the translation in force, and carries changes to the instances that run it. */
class Session {
  current: Translation;
  readonly config: NLogConfig;
  readonly #running = new Set<LocoInstance>();
  #source: Source;
  #variables: Record<string, string> = {};
  readonly #fileWatch: FileWatch | undefined;

  constructor(
    source: Source,
    readonly options: NLogOptions,
    readonly platform: Platform,
    isFile: boolean,
  ) {
    this.#source = source;
    this.current = translate(source, options, platform);
    this.#refuseErrors(
      this.current,
      (options.throwConfigExceptions ?? this.current.throwsOnError) ? [] : this.current.problems,
    );
    this.#fileWatch = isFile ? new FileWatch(platform, () => this.#reload()) : undefined;
    this.#fileWatch?.follow(this.current);
    this.#announce([]);
    const session = this;
    // On the prototype, where a copy such as `{ ...config, filters }` does not pick them up as options.
    const methods = {
      get problems() {
        return session.current.problems;
      },
      findTarget: (name: string) => this.current.senders.get(name.toLowerCase()),
      replace: (next: Source) => this.#load(next, this.current.keepsVariables ? this.#variables : {}),
      setVariable: (name: string, value: string) =>
        this.#load(this.#source, { ...this.#variables, [name.toLowerCase()]: `${value}` }),
    };
    this.config = Object.assign(Object.create(methods), this.#changesSince(), {
      store: options.store ?? new InMemoryStore(),
      smasher: new TextLayout(),
      scheduler: new ImmediateSendingScheduler(),
      onStart: (loco: LocoInstance) => this.#onStart(loco),
    });
  }

  /** Leaves out what is the same, which the app may have overridden in its copy of the config. */
  #changesSince(earlier?: Translation): Partial<LocoConfig> {
    const { routes, minLevel, strict, internalLog } = this.current;
    return {
      senders: routes,
      ...(minLevel !== earlier?.minLevel && { minLevel }),
      ...(strict !== earlier?.strict && { strict }),
      ...((!earlier || !internalLog !== !earlier.internalLog) && { extra: { internist: this.#internist() } }),
    };
  }

  #internist(): Internist | undefined {
    const { internist } = this.options;
    if (!this.current.internalLog) return internist;
    const log: InternalLog = (...line) => !!this.current.internalLog?.(...line);
    const hooks: Internist = {
      onError(error, source) {
        log('error', `${[source.stage, source.sender?.name].filter(Boolean).join(' ')} failed: ${error}`);
        return internist?.onError?.(error, source);
      },
      onDrop(drop) {
        log('warn', `Dropped ${drop.count} logs (${drop.reason})${drop.error ? `: ${drop.error}` : ''}`);
        return internist?.onDrop?.(drop);
      },
    };
    for (const hook of [
      'onSend',
      'onStoreOffer',
      'onStore',
      'onStartSending',
      'onSending',
      'onEndSending',
    ] as const) {
      Object.assign(hooks, { [hook]: internist?.[hook]?.bind(internist) });
    }
    return hooks;
  }

  #load(source: Source, variables: Record<string, string>): void {
    const earlier = this.current;
    const next = translate(
      source,
      { ...this.options, variables: { ...this.options.variables, ...variables } },
      this.platform,
      earlier.senders,
    );
    // Even if it is refused: the remedy may be to create a file that it includes.
    this.#fileWatch?.follow(next);
    this.#refuseErrors(next, earlier.problems);
    [this.current, this.#source, this.#variables] = [next, source, variables];
    const changes = this.#changesSince(earlier);
    Object.assign(this.config, changes);
    for (const loco of this.#running) loco.reconfigure(changes);
    this.#watch();
    this.#announce(earlier.problems);
  }

  #refuseErrors({ problems }: Translation, tolerated: readonly NLogProblem[]): void {
    const known = new Set(tolerated.map(withoutPlace));
    const error = problems.find(
      (problem) => problem.severity === 'error' && !known.has(withoutPlace(problem)),
    );
    if (error) throw new NLogConfigError(error, withoutPlace(error));
  }

  #announce(reported: readonly NLogProblem[]): void {
    const { problems, internalLog, files } = this.current;
    const known = new Set(reported.map(withoutPlace));
    for (const problem of problems) if (!known.has(withoutPlace(problem))) this.#report(problem);
    internalLog?.('info', `Configured from ${files.join(', ')}`);
  }

  #report(problem: NLogProblem): void {
    const { internalLog } = this.current;
    const isLogged = internalLog?.(problem.severity === 'error' ? 'error' : 'warn', problem.message);
    if (this.options.onProblem) this.options.onProblem(problem);
    else if (!isLogged) warn(problem.message);
  }

  #onStart(loco: LocoInstance): () => void {
    this.#running.add(loco);
    this.#watch();
    return () => {
      this.#running.delete(loco);
      this.#watch();
    };
  }

  #watch(): void {
    this.#fileWatch?.run(!!this.current.autoReload && this.#running.size > 0);
  }

  #reload(): void {
    const file = this.current.files[0] as string;
    try {
      this.config.replace((this.options.readFile ?? this.platform.readFile)?.(file) ?? '');
    } catch (error) {
      const fault =
        error instanceof NLogConfigError ? error : new NLogConfigError({ file, line: 1 }, `${error}`);
      const message = `${fault.message}. The earlier config stays in force`;
      try {
        this.#report({ severity: 'error', file: fault.file, line: fault.line, message });
      } catch {
        // This runs from a timer, where a throw of `onProblem` would end the process.
        warn(message);
      }
    }
  }
}

export function createConfig(
  source: Source,
  options: NLogOptions,
  platform: Platform,
  isFile = false,
): NLogConfig {
  checkNames(options, OPTION_NAMES);
  return new Session(source, options, platform, isFile).config;
}
