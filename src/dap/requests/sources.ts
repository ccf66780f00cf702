// Modules, and the sources that they were built from.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { instructionLines } from "../../commands/render/assembly.js";
import { render } from "../../commands/style.js";
import { describeModule } from "../notices.js";
import { type Body, COUNT, type Requests, request, SOURCE } from "../request.js";

export const SOURCE_REQUESTS: Requests = {
  modules: request(
    { startModule: COUNT.optional(), moduleCount: COUNT.optional() },
    ({ startModule = 0, moduleCount }, client): Body<DebugProtocol.ModulesResponse> => {
      const all = client.processes.flatMap((process) => process.symbols.modules.map((module) => ({ process, module })));
      const modules = all
        .slice(startModule, moduleCount ? startModule + moduleCount : undefined)
        .map(({ process, module }) => {
          const { debugInfo } = module.symbolStatus();
          const symbolStatus = debugInfo ? `${debugInfo.format} found` : "No debug information";
          return { ...describeModule(process, module), symbolStatus, symbolFilePath: debugInfo?.path };
        });
      return { modules, totalModules: all.length };
    },
  ),

  loadedSources: request({}, (_, client): Body<DebugProtocol.LoadedSourcesResponse> => {
    const sources = (client.program?.symbols.sourceFiles() ?? []).flatMap(
      (file) => client.sources.sourceOf(file) ?? [],
    );
    return { sources: [...new Set(sources)] };
  }),

  source: request(
    { source: SOURCE.optional(), sourceReference: COUNT.optional() },
    ({ source, sourceReference }, client): Body<DebugProtocol.SourceResponse> => {
      const document = client.sources.documentOf({
        path: source?.path,
        sourceReference: source?.sourceReference || sourceReference,
      });
      if ("path" in document) return { content: `${client.session.sources.read(document.path).lines.join("\n")}\n` };
      const lines = instructionLines(document.instructions, { omitsName: true });
      return { content: `${render(lines.join("\n"), false)}\n`, mimeType: "text/x-asm" };
    },
  ),
};
