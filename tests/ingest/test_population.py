import pytest

EDGES = "from,to,trips\nA,B,5\nB,A,7\n"


@pytest.mark.parametrize(
    "heading", ["population", "Population", "pop", "POPESTIMATE2019", "TOT_POP", "Einwohner"]
)
def test_the_population_is_found_by_name_and_keeps_its_own_column(read, heading):
    network = read(EDGES, nodes=f"id,{heading},area\nB,900,3\nA,1200,4\n").network
    assert network.nodes["population"].tolist() == [1200, 900]
    assert network.nodes[heading].tolist() == [1200, 900]


@pytest.mark.parametrize(
    "heading", ["pop_density", "Population (thousands)", "population_65_plus", "pop (%)"]
)
def test_a_column_that_does_not_count_everyone_is_not_the_population(read, heading):
    assert "population" not in read(EDGES, nodes=f"id,{heading}\nA,12\nB,9\n").network.nodes


def test_rival_populations_are_listed_and_none_is_taken(read):
    nodes = "id,pop2010,pop2020\nA,10,12\nB,8,9\n"
    reading = read(EDGES, nodes=nodes)
    assert "population" not in reading.network.nodes
    assert "'pop2010', 'pop2020'" in reading.notes("population").replace(" and", ",")
    assert not reading.warnings
    chosen = read(EDGES, nodes=nodes, columns={"population": "pop2020"})
    assert chosen.network.nodes["population"].tolist() == [12, 9]


def test_a_named_population_displaces_a_column_of_that_name(read):
    nodes = "id,population,adults\nA,10,7\nB,8,5\n"
    table = read(EDGES, nodes=nodes, columns={"population": "adults"}).network.nodes
    assert table["population"].tolist() == [7, 5]
    assert table["population_in_file"].tolist() == [10, 8]
