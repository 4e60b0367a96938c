// Requests to the service.

import { $ } from "./elements.js";

/** Resolves to the response, or rejects with a problem: an object with a `cause`, and perhaps `help` and a `place`. */
export async function request(path, options = {}) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(`v1/${path}`, { ...options, headers }).catch(() => {
    options.signal?.throwIfAborted();
    throw { cause: "the service does not answer", passing: true };
  });
  if (response.ok) return response;
  if (response.status === 401) {
    $("unlock").hidden = false;
    throw { status: 401, cause: token ? "that is not the service's token" : "" };
  }
  if (response.status === 413) {
    throw { status: 413, cause: "the file is larger than this service takes", help: "pack it as zip, or keep only the rows that you need" };
  }
  // A proxy's refusals are not JSON.
  const cause = `the answer was ${response.status} ${response.statusText}`;
  throw await response.json().catch(() => ({ cause, passing: response.status > 500 }));
}

export const get = async (path, signal) => (await request(path, { signal })).json();

/** Posts a form, without its empty fields. */
export async function post(path, fields, files = [], signal = null) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    if (value) body.append(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  for (const file of files) body.append("file", file);
  return (await request(path, { method: "POST", body, signal })).json();
}

/**
 * Makes `work` run one call at a time, and once more if it was asked for meanwhile. With `interrupt`, the call under
 * way is abandoned through its signal, so that the service stops working on it.
 */
export function latest(work) {
  let running = null;
  let again = false;
  let control = null;
  return ({ interrupt = false } = {}) => {
    again = true;
    if (interrupt) control?.abort();
    running ??= (async () => {
      try {
        while (again) {
          again = false;
          control = new AbortController();
          await work(control.signal);
        }
      } finally {
        running = null;
      }
    })();
    return running;
  };
}

$("unlock").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.trim());
  location.reload();
};
