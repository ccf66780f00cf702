// Vitest fails the whole run if a worker leaves its messages unread for a minute, as a row of synchronous tests can.
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach } from "vitest";

beforeEach(() => sleep(1));
