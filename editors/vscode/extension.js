// Starts `blendc lsp`, which provides everything but the colours.

const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("blendc").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "blend" }));
  client = new LanguageClient("blendc", "blendc", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `Cannot start "${command} lsp". Install blendc with its lsp extra, ` +
        "and give the program's full path in the setting blendc.path.",
    );
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
