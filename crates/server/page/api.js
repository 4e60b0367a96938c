// Requests to the service, and elements whose content is always text.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Resolves to the response, or rejects with a problem: an object with `detail` and perhaps `place`. */
export async function request(path, options = {}) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(`v1/${path}`, { ...options, headers }).catch(() => {
    throw { detail: "The service does not answer.", passing: true };
  });
  if (response.status === 401) $("unlock").hidden = false;
  if (!response.ok) throw await response.json();
  return response;
}

export async function post(path, fields, files) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, typeof value === "string" ? value : JSON.stringify(value));
  for (const file of files) body.append("file", file);
  return (await request(path, { method: "POST", body })).json();
}

/** Makes `work` run one call at a time, and once more if it was asked for meanwhile. */
export function latest(work) {
  let running = null;
  let again = false;
  return () => {
    again = true;
    running ??= (async () => {
      try {
        while (again) {
          again = false;
          await work();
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
  sessionStorage.setItem("token", $("token").value);
  location.reload();
};
