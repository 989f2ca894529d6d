import { IndexedDbStore } from '../../../dist/stores/index.js';
import * as backlog from '../../backlog.js';

const createStore = (limits) => new IndexedDbStore(limits);

export const fill = (count) => backlog.fill(createStore, count);
export const turnOver = (count) => backlog.turnOver(createStore, count);
