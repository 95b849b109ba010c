// `./dev cluster`: serves a demo repository on two nodes until it is interrupted.
import { once } from "node:events";
import { Cluster } from "./cluster";

const cluster: Cluster = await Cluster.start({ items: 200, env: { BUNKO_DRAW_THUMBNAILS: "on" }, port: Number(process.argv[2] ?? 8080) });
console.log(`\nBunko is serving ${cluster.front.url}, from ${cluster.nodes.map(({ url }) => url).join(" and ")}. Sign in as:\n`);
for (const { name, password } of cluster.front.users) console.log(`  ${name.padEnd(12)} ${password}`);
await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
await cluster.remove();
