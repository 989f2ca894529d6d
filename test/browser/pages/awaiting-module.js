await fetch('/awaited');
await import('./logs.js');
