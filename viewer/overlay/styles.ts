export const STYLES = `
:host { all: initial; color-scheme: light dark; position: fixed; inset: auto 0 0 0; z-index: 2147483647; pointer-events: none; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
.frame {
  --back: #fff; --text: #1c2226; --muted: #5f6b73; --line: #dfe3e6;
  display: grid; justify-items: end; color: var(--text); font: 13px/1.4 system-ui, sans-serif;
}
@media (prefers-color-scheme: dark) {
  .frame { --back: #14181b; --text: #dde3e7; --muted: #8d99a1; --line: #2b3338; }
}
button, select, input { min-height: 32px; min-width: 32px; padding: 0 8px; border: 1px solid var(--line); border-radius: 7px; background: var(--back); color: inherit; font: inherit; pointer-events: auto; }
button { cursor: pointer; }
.toggle { margin: 10px; padding: 0 14px; border-radius: 16px; font-weight: 600; box-shadow: 0 2px 8px #0003; }
.toggle.alarm { border-color: #d92d20; background: #d92d20; color: #fff; }
.panel { display: grid; grid-template: auto 1fr auto / minmax(0, 1fr); width: 100%; height: 50vh; border-top: 1px solid var(--line); background: var(--back); box-shadow: 0 -4px 16px #0002; pointer-events: auto; }
.tools { display: flex; gap: 5px; padding: 7px; }
/* Below 16px, iOS zooms the page on focus. */
input { flex: 1; width: 0; font-size: 16px; }
.logs { overflow: auto; overscroll-behavior: contain; border-block: 1px solid var(--line); font-family: ui-monospace, Menlo, Consolas, monospace; line-height: 1.45; }
details { padding: 3px 8px; border-bottom: 1px solid var(--line); border-left: 3px solid transparent; }
summary { overflow: hidden; list-style: none; text-overflow: ellipsis; white-space: nowrap; cursor: pointer; }
summary::-webkit-details-marker { display: none; }
summary span, .stats, .trace, .debug { color: var(--muted); }
pre { margin: 4px 0; font: inherit; white-space: pre-wrap; word-break: break-word; }
.warn { border-left-color: #e69500; background: #e6950018; }
.error, .fatal { border-left-color: #d92d20; background: #d92d2018; }
.stats { padding: 5px 8px max(5px, env(safe-area-inset-bottom)); font-size: 12px; }
`;
