import pytest

from hairpin.cli.output import quote_argument


@pytest.mark.parametrize(
    ("platform", "word", "quoted"),
    [
        ("win32", r"C:\Zoë\mine.toml", r"C:\Zoë\mine.toml"),
        ("win32", r"My Music\Al's.toml", '"My Music\\Al\'s.toml"'),
        ("win32", "r&b.toml", '"r&b.toml"'),
        ("linux", "my $et.toml", "'my $et.toml'"),
    ],
)
def test_a_path_is_quoted_for_the_shell_of_the_system(platform, word, quoted):
    assert quote_argument(word, platform) == quoted
