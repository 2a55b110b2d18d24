import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/** What Linux says of the machine and of its processes. */

/** A process may end between any two reads. */
function procFile(name: string): string {
  try {
    return fs.readFileSync(`/proc/${name}`, "utf8");
  } catch {
    return "";
  }
}

export function describeMachine(): string {
  const memory = `${Math.round(os.totalmem() / 2 ** 30)} GiB`;
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`;
  const load = `load average ${os.loadavg()[0]?.toFixed(2)}`;
  return `${cores}, ${memory}, ${os.type()}, Node ${process.versions.node}, ${load}`;
}

/** The first two cores that this process may use. */
export function twoCores(): [number, number] {
  const list = /^Cpus_allowed_list:\s*(.+)$/m.exec(procFile("self/status"))?.[1] ?? "";
  const [first, second] = list.split(",").flatMap((range) => {
    const [from = 0, to = from] = range.split("-").map(Number);
    return to > from ? [from, from + 1] : [from];
  });
  if (first === undefined || second === undefined) throw new Error("it needs Linux and two cores");
  return [first, second];
}

export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), "/usr/sbin"];
  return folders.map((folder) => path.resolve(folder, name)).find((file) => fs.existsSync(file));
}

export interface Usage {
  readonly cpuSeconds: number;
  readonly peakMegabytes: number;
}

const TICKS_PER_SECOND = 100;

export function usageOf(pid: number): Usage | undefined {
  const fields = procFile(`${pid}/stat`).split(") ").at(-1)?.split(" ") ?? [];
  const peak = /^VmHWM:\s*(\d+) kB/m.exec(procFile(`${pid}/status`));
  if (!peak || fields.length < 13) return undefined;
  return {
    cpuSeconds: (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND,
    peakMegabytes: (Number(peak[1]) * 1024) / 1e6,
  };
}

export function childrenOf(pid: number): number[] {
  return procFile(`${pid}/task/${pid}/children`).split(" ").filter(Boolean).map(Number);
}
