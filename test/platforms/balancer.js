import { request as httpRequest } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { serve } from '../support/collector.js';

const forward = (origin, { url, method, headers }, body, onSent) =>
  new Promise((resolve, reject) => {
    const onAnswer = (answer) => buffer(answer).then((bytes) => resolve([answer, bytes]), reject);
    httpRequest(origin + url, { method, headers, agent: false }, onAnswer)
      .on('error', reject)
      .end(body, onSent);
  });

/**
 * Hands requests to its `targets` in turn, and answers 502 for one that fails. It tries no other.
 * `posts` gets a `{ target, isSent, outcome }` for each POST, whose outcome is a status or an error's code once it has one.
 * `beforeAnswer` may hold an answer back.
 */
export async function startBalancer(context, targets) {
  const balancer = { targets, posts: [] };
  balancer.origin = await serve(context, async (request, response) => {
    const body = await buffer(request).catch(() => {});
    if (!body) return;
    const post = { target: balancer.posts.length % targets.length };
    if (request.method === 'POST') balancer.posts.push(post);
    try {
      const onSent = () => Object.assign(post, { isSent: true });
      const [{ statusCode, headers }, bytes] = await forward(targets[post.target], request, body, onSent);
      post.outcome = statusCode;
      await balancer.beforeAnswer?.(post);
      response.writeHead(statusCode, headers).end(bytes);
    } catch (error) {
      post.outcome = error.code;
      response.writeHead(502).end();
    }
  });
  return balancer;
}
