"""`blendc lsp` as a process, driven by a real client and by a real editor."""

import asyncio
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import pytest_lsp
from editor_kit import PLANT, STOCKS, applied, position, write_files
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from small_plant import ROOT

from blendc.tooling.lsp.colours import LEGEND

NEOVIM = shutil.which("nvim")
with_client = pytest.mark.asyncio(loop_scope="module")


@pytest_lsp.fixture(
    scope="module",
    loop_scope="module",
    config=pytest_lsp.ClientServerConfig([sys.executable, "-m", "blendc", "lsp"]),
)
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class File:
    """A file that is open in the client."""

    def __init__(self, client, path, text):
        self.client, self.uri, self.text = client, path.as_uri(), text
        self.name = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "blend", 1, text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.text = text
        name = types.VersionedTextDocumentIdentifier(version=2, uri=self.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(name, [change]))

    def at(self, marked):
        return {"text_document": self.name, "position": position(self.text, marked)}

    async def diagnostics(self, *codes, uri=None):
        """Waits until these are the codes that the client shows for the file."""
        async with asyncio.timeout(120):
            while True:
                shown = self.client.diagnostics.get(uri or self.uri)
                if shown is not None and tuple(each.code for each in shown) == codes:
                    return shown
                await asyncio.sleep(0.02)


@pytest.fixture
def plant(client, tmp_path):
    write_files(tmp_path)
    file = File(client, tmp_path / "plant.blend", PLANT)
    yield file
    client.text_document_did_close(types.DidCloseTextDocumentParams(file.name))


@with_client
async def test_a_mistake_is_shown_as_it_is_typed_and_its_quick_fix_mends_it(client, plant):
    await plant.diagnostics()
    plant.type(PLANT.replace("𠀀 + 重整油", "𠀀 + 重整酒"))
    [found] = await plant.diagnostics("E201")
    assert found.range == types.Range(position(plant.text, "‸重整酒"), position(plant.text, "酒‸"))
    params = types.CodeActionParams(plant.name, found.range, types.CodeActionContext([found]))
    [fix] = await client.text_document_code_action_async(params)
    plant.type(applied(plant.text, fix.edit.changes[plant.uri]))
    assert plant.text == PLANT
    await plant.diagnostics()


@with_client
async def test_mistakes_in_an_include_and_in_a_sheet_are_shown_once_saved(plant, tmp_path):
    await plant.diagnostics()
    (tmp_path / "stocks.blend").write_text(STOCKS.replace("crude + 2", "crud + 2"), "utf-8")
    (tmp_path / "lab.csv").write_text("name,cost,RON\nbutane,forty,93\n")
    [included] = await plant.diagnostics("E201", uri=(tmp_path / "stocks.blend").as_uri())
    assert included.range.start == position(STOCKS, "‸crude + 2")
    [imported] = await plant.diagnostics("E201")
    assert imported.message.startswith("cell B2: ")
    assert imported.range.start == position(PLANT, '‸"lab.csv"')


@with_client
async def test_completion_hover_and_definition(client, plant, tmp_path):
    items = await client.text_document_completion_async(
        types.CompletionParams(**plant.at("= reg‸"))
    )
    assert {each.label for each in items} == {"重整油", "𠀀", "butane", "regular"}
    hover = await client.text_document_hover_async(types.HoverParams(**plant.at("pri‸ce")))
    assert "Earned for each unit" in hover.contents.value
    assert "USD/bbl" in hover.contents.value
    params = types.DefinitionParams(**plant.at("𠀀 + ‸重整油"))
    found = await client.text_document_definition_async(params)
    assert found.uri == (tmp_path / "stocks.blend").as_uri()
    assert found.range.start == position(STOCKS, "‸重整油")


@with_client
async def test_rename_and_its_refusal(client, plant, tmp_path):
    at = plant.at("use(重‸整油)")
    await client.text_document_prepare_rename_async(types.PrepareRenameParams(**at))
    edit = await client.text_document_rename_async(types.RenameParams(**at, new_name="R 1"))
    for name, text in {"plant.blend": PLANT, "stocks.blend": STOCKS}.items():
        edits = edit.changes[(tmp_path / name).as_uri()]
        assert applied(text, edits) == text.replace("重整油", '"R 1"')
    with pytest.raises(JsonRpcException, match=r"also in lab\.csv, cell C1"):
        await client.text_document_rename_async(
            types.RenameParams(**plant.at("‸RON"), new_name="R")
        )


@with_client
async def test_outline_and_formatting(client, plant):
    plant.type("let  x=1\ntable tank {\nname|holds\nT1|𠀀\n}\nproduct P {\nmake=1\n}")
    symbols = await client.text_document_document_symbol_async(
        types.DocumentSymbolParams(plant.name)
    )
    assert [(x.name, x.range.end.line, [y.name for y in x.children or ()]) for x in symbols] == [
        ("let  x", 0, []),
        ("table tank", 4, ["T1"]),
        ("product P", 7, []),
    ]
    params = types.DocumentFormattingParams(plant.name, types.FormattingOptions(2, True))
    edits = await client.text_document_formatting_async(params)
    assert applied(plant.text, edits) == (
        "let x = 1\ntable tank {\n  name | holds\n  T1   | 𠀀\n}\nproduct P {\n  make = 1\n}\n"
    )


@with_client
async def test_colours(client, plant):
    plant.type("\nproduct 𠀀 { } # a")
    params = types.SemanticTokensParams(plant.name)
    data = (await client.text_document_semantic_tokens_full_async(params)).data
    found = [(*data[n : n + 3], LEGEND[data[n + 3]]) for n in range(0, len(data), 5)]
    assert found == [(1, 0, 7, "keyword"), (0, 8, 2, "class"), (0, 7, 3, "comment")]


SESSION = """
vim.cmd("edit plant.blend")
local function count() return #vim.diagnostic.get(0) end
vim.api.nvim_buf_set_lines(0, -1, -1, true, { "set 𠀀 { cots = 1 }" })
vim.wait(120000, function() return count() > 0 end)
local found = vim.diagnostic.get(0)[1]
vim.api.nvim_buf_set_lines(0, -2, -1, true, {})
vim.wait(120000, function() return count() == 0 end)
vim.fn.writefile({ vim.json.encode({ found.code, found.lnum, found.col, count() }) }, "seen.json")
"""


@pytest.mark.skipif(NEOVIM is None, reason="neovim is not installed")
def test_neovim_set_up_as_the_manual_says(tmp_path):
    write_files(tmp_path)
    manual = (ROOT / "docs" / "editor.md").read_text("utf-8")
    (tmp_path / "init.lua").write_text(re.findall(r"```lua\n(.*?)```", manual, re.DOTALL)[0])
    (tmp_path / "session.lua").write_text(SESSION, "utf-8")
    environment = {f"XDG_{each}_HOME": str(tmp_path) for each in ("CACHE", "DATA", "STATE")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [NEOVIM, "--headless", "-n", "-u", "init.lua", "+luafile session.lua", "+quitall!"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | environment, check=True, timeout=300)
    column = len("set 𠀀 { ".encode())
    assert json.loads((tmp_path / "seen.json").read_text()) == ["E203", 6, column, 0]
