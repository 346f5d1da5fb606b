"""Finding the columns, and publishers' layouts."""

from collections import Counter

import numpy as np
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
        ("no,on,size: kg\nA,B,5\nB,A,7\n", ["'no' ('A', 'B')", "'on'"]),
        ("from_id,to_id,from_name,to_name,n\nA,B,a,b,5\nB,A,b,a,7\n", ["'from_id'", "'from_name'"]),
        ("origin,destination,AM,PM\nA,B,5,1\nB,A,7,1\n", ["'AM' ('5', '7')", "add up"]),
    ],
)
def test_doubt_lists_the_candidates_and_offers_no_line(refusal, text, candidates):
    message = refusal(text)
    assert [candidate for candidate in candidates if candidate not in message] == []
    assert offered(message) == {}


def offered(message):
    lines = [line for line in message.splitlines() if line.startswith("    ")]
    return yaml.safe_load("\n".join(lines)) or {}


def contacts(form, seed=0, people=12):
    """Timed contacts, each listed with the lower id first, and how often each pair met."""
    random = np.random.default_rng(seed)
    pairs = [sorted(random.choice(people, 2, replace=False) + 1) for _ in range(90)]
    text = "".join(
        form.format(t=n // 2 + 1, i=i, j=j, i_class=i % 3, j_class=j % 3) + "\n"
        for n, (i, j) in enumerate(pairs)
    )
    return text, Counter((str(a), str(b)) for i, j in pairs for a, b in ((i, j), (j, i)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "form",
    [
        "{t}0 {i} {j}",
        "{t} {i} {j}",
        "{i} {j} {t}",
        "{i},{j},17000000{t:02}000",
        "{t}0 p{i} p{j}",
        "{t}0 {i} {j} c{i_class} c{j_class}",
    ],
)
def test_timed_contacts_get_lines_that_give_the_right_network(read, refusal, form, seed):
    text, met = contacts(form, seed)
    edges = read(text, **offered(refusal(text))).edges
    assert {(s.lstrip("p"), t.lstrip("p")): w for (s, t), w in edges.items()} == met


@pytest.mark.parametrize(
    "text", ["A,B,5,1700000000\nB,A,7,1700000060\n", "zone,work zone,n\nA,B,5\nB,A,7\n"]
)
def test_an_offered_line_gives_the_right_network(read, refusal, text):
    assert read(text, **offered(refusal(text))).edges == BOTH


@pytest.mark.parametrize(
    "text",
    [
        "Origins,Destinations,Employed\nA,B,5\nB,A,7\n",
        "site2,site1,strength\nB,A,5\nA,B,7\n",
        "left_on,dest_farm,departure_farm,pigs\n20240102,B,A,5\n20240105,A,B,7\n",
        "month,from,to,score\n1,A,B,2\n1,B,A,7\n2,A,B,3\n",
        "ref,from,to,score\n1,A,B,2\n2,B,A,6\n3,A,B,3\n4,B,A,1\n",
    ],
)
def test_one_candidate_needs_no_question(read, text):
    reading = read(text)
    assert (reading.edges, reading.warnings) == (BOTH, "")


def test_a_property_of_one_end_is_not_the_weight(read):
    flows = {(s, t): 10 * s + t for s in range(1, 5) for t in range(1, 5) if s != t}
    rows = "".join(f"{s},{t},{s * 700},{t * 300},{w}\n" for (s, t), w in flows.items())
    wanted = {(str(s), str(t)): w for (s, t), w in flows.items()}
    assert read("from,to,workers,mass,flow\n" + rows).edges == wanted
    assert read("from,to,size,mass,f\n" + rows).edges == wanted


def test_a_candidate_that_only_names_leave_gets_a_warning(read):
    assert "'contact_time'" in read("from,to,contact_time,room\nA,B,50,3\nB,A,20,9\n").warnings


def test_times_in_no_order_get_a_warning(read):
    random = np.random.default_rng(0)
    text = "".join(f"{i} {j} {t}\n" for i, j, t in random.integers(1, [9, 9, 10**7], (80, 3)))
    assert "may hold times" in read(text).warnings


def test_weights_in_rising_order_are_still_weights(read):
    assert read("A B 1\nB C 2\nC A 3\nB A 4\nA C 5\n").edges["A", "C"] == 5


def test_an_adjacency_list_is_refused_by_name(refusal):
    assert "adjacency list" in refusal("a b c\nb a c\nc a b\n", header=False)
    assert "adjacency list" in refusal("1 2 3\n2 1\n3 1 2 4 5\n4 3\n5 3 1 2\n6 1 2\n7 1 2 3 4 5\n")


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
    warnings = read("from,to,n\n1,A,5\n2,B,5\n3,A,1\n").warnings
    assert "same ids" in warnings and "directed: false" not in warnings


def test_a_travel_time_is_not_the_weight_for_having_flow_in_its_name(read, refusal):
    links = "from,to,capacity,free_flow_time\nA,B,5,2.5\nB,A,7,3.5\n"
    message = refusal(links)
    assert "which column is the weight" in message and "'capacity'" in message
    assert read(links, columns={"weight": "capacity"}).edges == BOTH
    assert read("from,to,contacts_duration\nA,B,5\nB,A,7\n").edges == BOTH


def test_serial_numbers_are_not_the_weight_for_being_called_number(read, refusal):
    serials = np.random.default_rng(0).permutation(200)[:60] + 130_000_000
    rows = [f"{serial},{'AB'[i % 2]},{'BA'[i % 2]},classic" for i, serial in enumerate(serials)]
    hires = "\n".join(["Number,from,to,model", *rows])
    assert "holds serial numbers" in refusal(hires)
    assert read(hires, count_rows=True).edges == {("A", "B"): 30, ("B", "A"): 30}


def test_a_column_ruled_out_by_its_heading_alone_is_still_listed(refusal):
    message = refusal("from,to,All categories: Sex,Male,Female\nA,B,5,2,3\nB,A,7,6,1\n")
    assert "Less likely are:\n  - 'All categories: Sex'" in message


def test_a_question_about_ends_says_that_an_id_may_have_parts(refusal):
    header = "home_state,home_county,work_state,work_county,workers"
    assert "give a list" in refusal(f"{header}\n01,001,13,003,5\n13,003,01,001,7\n")


def test_small_codes_beside_a_large_total_are_named_with_it(read):
    rows = [f"{a},{b},{ord(a) + ord(b)}" for a in "ABCD" for b in "ABCD" if a != b]
    rows += [f"{a},{code},{moves}" for a in "ABCD" for code, moves in (("T96", 400), ("F98", 2))]
    warnings = read("\n".join(["from,to,migrants", *rows])).warnings
    assert "'T96'" in warnings and "'F98'" in warnings
