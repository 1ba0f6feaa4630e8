import pytest

from cehho._cli import main


@pytest.mark.parametrize("words", [["rum"], ["run"], ["run", "jinsha", "--seed", "one"], ["new", "a", "b"]])
def test_a_bad_command_line_gets_one_line(words, capsys):
    with pytest.raises(SystemExit) as stop:
        main(words)
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (2, "")
    assert printed.err.startswith("cehho: error: ")
    assert printed.err.count("\n") == 1


def test_no_words_show_the_commands(capsys):
    with pytest.raises(SystemExit):
        main([])
    assert "find a release schedule" in capsys.readouterr().out
