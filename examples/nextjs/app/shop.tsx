'use client';

import { useState } from 'react';
import { log } from './logging';

export function Shop() {
  const [items, setItems] = useState(0);
  if (typeof window === 'undefined') log.info('Rendered on the server');

  async function add() {
    log.info('Added to the cart', { items: items + 1 });
    await fetch('/api/orders', { method: 'POST', body: JSON.stringify({ items: items + 1 }) });
    setItems(items + 1);
  }

  function pay() {
    throw new Error('The till is closed');
  }

  return (
    <main>
      <button type="button" onClick={add}>
        Add to cart ({items})
      </button>
      <button type="button" onClick={pay}>
        Pay
      </button>
    </main>
  );
}
