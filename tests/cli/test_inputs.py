import pytest


def exact_forms(numbers):
    return [number["exact"] for number in numbers]


@pytest.mark.parametrize("engine", ["exact", "fast"])
@pytest.mark.parametrize(
    ("text", "options", "pi"),
    [
        (".333,.333,.333\n.5,.25,.25\n.2,.2,.6\n", ["--normalize"], [15 / 47, 12 / 47, 20 / 47]),
        (".9,.4\n.1,.6\n", ["--transpose"], [0.8, 0.2]),
        ("2/3,1/3,0\n1/2,1/2,0\n0,0,1\n", ["--pi", "pi.txt"], [0.3, 0.2, 0.5]),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(
    refimpl, analyze, folder, engine, text, options, pi
):
    (folder / "chain.csv").write_text(text)
    (folder / "pi.txt").write_text("0.3\n0.2\n0.5\n")
    refusal = refimpl("analyze", "chain.csv", "--engine", engine, status=2).stderr
    assert options[0] in refusal
    assert refusal.count("\n") == 1
    report = analyze("chain.csv", "--engine", engine, *options)
    assert [float(mass["decimal"]) for mass in report["stationary"]] == pytest.approx(pi, 1e-11)


def test_reader_options_reach_the_chain_and_the_partition(analyze, folder):
    (folder / "chain.txt").write_text(
        "#да#нет\nда#0,9#0,1\nнет#0,4#0,6\n".replace("#", "!"), "cp1251"
    )
    (folder / "blocks.txt").write_text("нет,a\nда,b\n", "cp1251")
    options = "--encoding cp1251 --delimiter ! --decimal , --headers both --partition blocks.txt"
    report = analyze("chain.txt", *options.split())
    assert report["states"] == ["да", "нет"]
    assert exact_forms(report["stationary"]) == ["4/5", "1/5"]


@pytest.mark.parametrize("partition", ["sun,snow|rain", " rain | snow, sun", "blocks.txt"])
def test_a_partition_is_given_by_labels_or_by_a_file(analyze, weather, folder, partition):
    (folder / "blocks.txt").write_text("cold\nwet\ncold\n")
    assert analyze(weather, "--partition", partition)["partition"] == [0, 1, 0]


@pytest.mark.parametrize(
    ("partition", "blocks"),
    [
        ("sign", [0, 1, 1, 1]),
        ("magnetisation", [0, 1, 1, 2]),
        ("energy", [0, 1, 1, 0]),
        ("0,2|1,3", [0, 1, 0, 1]),
        ("0,1,2,3", [0, 0, 0, 0]),
    ],
)
def test_the_spin_model_names_its_partitions(analyze, partition, blocks):
    assert analyze("curie-weiss:d=2,T=2", "--partition", partition)["partition"] == blocks


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "missing.csv"),
        ("weather.csv --partition 0,2|1", "no state '0'; the states are {sun, rain, snow}"),
        ("weather.csv --partition sun|rain", "leaves out {snow}"),
        ("weather.csv --partition sun,rain|rain,snow", "'rain' twice"),
        ("weather.csv --partition sun,rain,snow|", "no state ''"),
        ("weather.csv --partition sign", "for the spin model"),
        ("weather.csv --partition blocks.txt", "neither a file nor blocks"),
        ("weather.csv --partition " + "x" * 5000, "neither a file nor blocks"),
        ("curie-weiss:d=2,T=2 --partition signs", "sign, magnetisation, energy"),
        ("curie-weiss:d=2,T=2 --transpose", "not read from a file"),
        ("curie-weiss:d=40,T=2", "over the limit of 22"),
        ("curie-weiss:d=12,T=2 --engine exact", "use the fast engine"),
        ("weather.csv --sampler gp", "--partition"),
        ("weather.csv --alpha 3/2", "between 0 and 1"),
        ("weather.csv --alpha half", "not a number"),
        ("weather.csv --only gap", "no key 'gap'"),
        ("weather.csv --starts fog", "no state 'fog'"),
        ("weather.csv --digits 100000", "over the limit"),
        ("weather.csv --steps 1000000000000", "over the limit"),
        ("weather.csv --plot out.bmp", ".png, .pdf or .svg"),
        ("weather.csv --plot nowhere/out.png", "no folder 'nowhere'"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_exits_with_2_and_one_message(refimpl, weather, arguments, message):
    result = refimpl("analyze", *arguments.split(), status=2)
    assert result.stdout == ""
    assert message in result.stderr
    assert result.stderr.count("\n") == 1
