from ecglab.cli import main
from instruments.core.registry import catalog


def test_no_name_runs_into_its_description(capsys):
    assert main(["blocks"]) == 0
    assert set(catalog()) <= set(capsys.readouterr().out.split())
    for vi in catalog().values():
        assert main(["blocks", vi.id]) == 0
        listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line.startswith("  ")}
        assert {*vi.inputs, *vi.outputs, *vi.controls} <= listed
