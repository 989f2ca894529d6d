import { useState } from 'react';
import { log } from './logging.js';

export function Shop() {
  const [items, setItems] = useState(0);

  function add() {
    log.info('Added to the cart', { items: items + 1 });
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
