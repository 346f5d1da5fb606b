"""Finding the columns, and publishers' layouts."""

import pytest
import yaml

BOTH = {("A", "B"): 5, ("B", "A"): 7}


@pytest.mark.parametrize(
    "header",
    [
        "source,target,weight",
        "SRC,DST,Count",
        "FromNodeId,ToNodeId,EdgeW",
        "origin_id,destination_id,trips_per_day",
        "geoid_o,geoid_d,flow",
        "start_station,end_station,journeys",
        "Wohnort,Arbeitsort,Pendler",
        "node_1,node_2,value",
        "origin,target,n",
    ],
)
def test_usual_names_are_found(read, header):
    reordered = ",".join(header.split(",")[::-1])
    assert read(f"{reordered}\n5,B,A\n7,A,B\n").edges == BOTH


def test_other_columns_do_not_take_a_role(read):
    text = (
        "source,origin_lat,destination_lat,origin_code,destination_code,price_per_passenger,flow\n"
        "census,1.5,2.5,A,B,9,5\ncensus,2.5,1.5,B,A,9,7\n"
    )
    reading = read(text)
    assert reading.edges == BOTH
    assert list(reading.network.edges["source_in_file"]) == ["census"] * 2


@pytest.mark.parametrize(
    ("text", "candidates"),
    [
        ("origin,destination,seats,passengers\nA,B,5,1\nB,A,7,1\n", ["'seats'", "'passengers'"]),
        ("origin,destination,distance\nA,B,5\nB,A,7\n", ["'distance'", "count_rows"]),
        ("origin,destination,2019,2020\nA,B,5,1\nB,A,7,1\n", ["'2019'", "'2020'"]),
        ("origin,destination,flow,flow\nA,B,5,1\nB,A,7,1\n", ["'flow'", "'flow (2)'"]),
        ("no,on,size: kg\nA,B,5\nB,A,7\n", ["'no'", "'on'", "'size: kg'"]),
        ("from_id,to_id,from_name,to_name,n\nA,B,a,b,5\nB,A,b,a,7\n", ["'from_id'", "'from_name'"]),
        ("A,B,5,1\nB,A,7,1\n", ["column 1", "column 4"]),
    ],
)
def test_doubt_gives_the_candidates_and_a_line_that_works(read, refusal, text, candidates):
    message = refusal(text)
    assert all(candidate in message for candidate in candidates)
    (line,) = (line for line in message.splitlines() if line.startswith("    columns:"))
    assert read(text, **yaml.safe_load(line)).edges == BOTH


def test_named_columns_find_their_header_below_titles(read):
    text = "Movements\nby,kind\n\nleft,right\nA,B\n"
    assert read(text, columns={"source": "RIGHT", "target": "left"}).edges == {("B", "A"): 1}


def test_a_misspelt_column_gets_the_nearest(refusal):
    assert "Did you mean 'flow'?" in refusal("from,to,flow\nA,B,1\n", columns={"weight": "flows"})


def test_times_are_not_taken_for_weights(read, refusal):
    text = "1 2 1082040961\n2 1 1082155839\n1 2 1082414391\n1 3 1082439619\n"
    assert "count_rows" in refusal(text)
    assert read(text, count_rows=True).edges == {("1", "2"): 2, ("2", "1"): 1, ("1", "3"): 1}


def test_ids_after_a_number_are_not_read_by_position(refusal):
    assert "not evident" in refusal("0.5,1,2\n0.7,2,1\n0.9,2,3\n1.1,3,1\n")
    contacts = "".join(f"{20 * i} {1000 + i % 9} {1000 + (i + 1) % 9}\n" for i in range(30))
    assert "not evident" in refusal(contacts)


def test_t100_uses_codes_and_passengers(read):
    text = (
        '"SEATS","PASSENGERS","ORIGIN_AIRPORT_ID","ORIGIN","DEST_AIRPORT_ID","DEST",\r\n'
        '9.00,2.00,11,"A",12,"B",\r\n9.00,3.00,11,"A",12,"B",\r\n9.00,7.00,12,"B",11,"A",\r\n'
    )
    assert read(text).edges == BOTH


def test_lodes_runs_from_home_to_work(read):
    text = "w_geocode,h_geocode,S000,SA01\n010010201001000,010010202002000,4,1\n"
    assert read(text).edges == {("010010202002000", "010010201001000"): 4}


def test_openflights_counts_airlines_and_joins_airports(read):
    routes = "Z1,1,AAA,7,NAN,8,,0,737\nZ2,\\N,AAA,7,NAN,8,Y,0,320 319\nZ1,1,NAN,8,AAA,7,,0,737\n"
    airports = (
        '7,"Alpha, North","Al","Aland","AAA","XAAA",-6.5,145.25,52,10,"U","Etc/A","airport","Us"\n'
        '8,"Nadi","Nadi","Fiji","NAN","NFFN",-17.75,177.5,59,\\N,\\N,\\N,"airport","Us"\n'
        '9,"Strip","Nowhere","Fiji",\\N,"NFXX",-17,177,5,12,"U","Etc/B","airport","Us"\n'
    )
    reading = read(routes, "routes.dat", nodes=airports)
    assert reading.edges == {("AAA", "NAN"): 2, ("NAN", "AAA"): 1}
    assert reading.network.nodes[["name", "latitude", "longitude"]].to_numpy().tolist() == [
        ["Alpha, North", -6.5, 145.25],
        ["Nadi", -17.75, 177.5],
    ]


def test_gephi_says_which_rows_are_undirected(read):
    text = "Source,Target,Type,Id,Weight\nA,B,Undirected,0,2\nB,C,Directed,1,3\n"
    assert read(text).edges == {("A", "B"): 2, ("B", "A"): 2, ("B", "C"): 3}


def test_direction_can_be_set(read):
    text = "from,to,n\nA,B,5\nA,A,2\n"
    assert read(text, reverse=True).edges == {("B", "A"): 5, ("A", "A"): 2}
    assert read(text, directed=False).edges == {("A", "B"): 5, ("B", "A"): 5, ("A", "A"): 2}
    assert "directed: true" in read(text + "B,A,5\n", directed=False).warnings


def test_columns_with_unlike_ids_get_a_warning(read):
    assert "same ids" in read("from,to,n\n1,A,5\n2,B,5\n3,A,1\n").warnings
