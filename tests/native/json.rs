//! The JSON formats. The files in `tests/stored` are what users have saved: they must always open, and never change.

mod dialects;
pub mod extensions;
pub mod records;

use smoother_entropy::format::{read_model, read_policy, write_json, write_policy};
use smoother_entropy::{Budget, Grid, GridSensor, Objective, Preset, Sensor, World, solve};

use crate::oracle::{entry, table};
use crate::{assert_refused, random};

pub const GRID: &str = include_str!("../stored/grid-v1.json");
pub const MODEL: &str = include_str!("../stored/model-v1.json");
pub const POLICY: &str = include_str!("../stored/policy-v1.json");

fn read(text: &str) -> smoother_entropy::Result<World> {
    Ok(read_model("m.json", text.as_bytes())?.world)
}

#[test]
fn a_stored_grid_opens_whole() {
    let world = read(GRID).unwrap();
    let grid = world.grid().unwrap();
    assert_eq!((world.beta(), grid.horizon, grid.move_success), (Some(-0.5), 4, 0.9));
    assert_eq!(grid.sensor, GridSensor::Beacon { cell: [0, 0], deviation: 0.5 });
    assert_eq!(
        [&grid.goals[..], &grid.starts, &grid.blocked, &grid.dark, &grid.walls[0]].concat(),
        [[1, 2], [0, 0], [1, 1], [0, 1], [0, 0], [1, 0]]
    );
    assert_eq!([world.model().stage_cost(0, 4, 0), world.model().terminal_cost(0)], [0.25, 3.0]);
}

#[test]
fn a_stored_model_and_its_policy_open_whole() {
    let world = read(MODEL).unwrap();
    let model = world.model();
    assert_eq!(
        [model.prior()[1], entry(model.transitions(1), 0, 1), entry(&table(model.sensor(0)), 1, 0)],
        [0.75, 0.875, 1.0]
    );
    assert_eq!([model.stage_cost(0, 1, 0), model.stage_cost(1, 0, 1), model.terminal_cost(1)], [2.0, 3.5, 3.0]);
    assert!(
        matches!(model.sensor(1), Sensor::Gaussian(sensor) if sensor.means == [Some(1.5), None] && sensor.bins == 3)
    );
    let saved = read_policy("p.json", POLICY.as_bytes()).unwrap();
    assert_eq!(
        (saved.objective(), saved.for_model(model).unwrap().control(0, &[0.5, 0.5])),
        (Some(Objective::smoother(1.0)), 0)
    );
}

#[test]
fn writing_then_reading_gives_the_same_world() {
    let presets = Preset::ALL.iter().map(|preset| preset.world().unwrap());
    let as_models = presets.clone().map(|world| World::from(world.model().clone()));
    for world in (0..100)
        .map(|seed| random::model(seed).into())
        .chain(presets)
        .chain(as_models)
        .chain([GRID, MODEL].map(|text| read(text).unwrap()))
    {
        assert_eq!(read(&write_json(&world)).unwrap(), world);
    }
}

#[test]
fn each_fault_is_refused_where_it_is_with_its_cause() {
    let faults: [(&str, &str, &str, &[&str]); 19] = [
        (GRID, "\"blocked\"", "\"blokced\"", &["m.json:13:5", "unknown key `blokced`", "did you mean `blocked`"]),
        (GRID, "\"beta\"", "\"comment\"", &[":4:3", "unknown key `comment`"]),
        (GRID, "\"deviation\"", "\"sigma\"", &[":10:", "unknown key `sigma`"]),
        (GRID, "\"beacon\"", "\"becon\"", &["did you mean `beacon`"]),
        (GRID, "\"version\": 1", "\"version\": 2, \"new\": 0", &[":3:14", "version 2"]),
        (GRID, "[[1, 2]]", "[[1, 2], [7, 7]]", &[":11:23", "outside"]),
        (GRID, "0.9", "0,9", &[":9:", "not a comma"]),
        (GRID, "-0.5", "NaN", &[":4:", "NaN"]),
        (GRID, "-0.5", "null", &[":4:", "null", "expected a number"]),
        (GRID, "\"horizon\": 4", "\"horizon\": 4.5", &[":8:", "a whole number"]),
        (GRID, "\"horizon\": 4", "\"horizon\": 1000000000", &[":8:16", "limit"]),
        (MODEL, "[0.125, 0.875]", "[0.125, 0.5]", &[":13:8", "`wander` from `home`", "0.625"]),
        (MODEL, "{\"away\": 1}", "{\"awya\": 1}", &[":13:24", "did you mean `away`"]),
        (MODEL, "[1, 0]", "[1]", &[":19:", "needs 2"]),
        (MODEL, "[\"home\", \"away\"]", "2000000000", &[":5:15", "too many states"]),
        (MODEL, "[\"home\", \"away\"]", "2.5", &[":5:", "a count or a list of names"]),
        (GRID, "beacon", "becon", &[":10:", "`becon`", "beacon"]),
        (GRID, "beacon", "camera", &[":10:", "a `camera` sensor takes `error`"]),
        (MODEL, "\"horizon\": 2,", "", &["missing key `horizon`"]),
    ];
    faults.iter().for_each(|(text, from, to, parts)| assert_refused(read(&text.replace(from, to)), parts));
    assert_refused(read(&format!("// mine\n{GRID}")), &[":1:1", "JSON has no comments"]);
    assert_refused(read(&format!("```json\n{GRID}```")), &[":1:1", "Markdown fence"]);
    assert_refused(read(" \n"), &["the file is empty"]);
    assert_refused(read(POLICY), &["`smoother-policy`", "`smoother-model`"]);
}

#[test]
fn a_policy_is_read_back_exactly_and_only_for_its_own_model() {
    let (mut grid, objective) = (Grid::paper(), Objective::smoother(-1.0));
    let model = grid.model().unwrap();
    let policy = solve(&model, objective, Budget::passes(3)).unwrap().policy;
    let saved = read_policy("p.json", write_policy(&policy, &model, objective).as_bytes()).unwrap();
    assert_eq!(saved.for_model(&model).unwrap(), policy);
    grid.move_success = 0.81;
    assert_refused(saved.for_model(&grid.model().unwrap()), &["different model"]);

    let bare = |steps: &str| {
        read_policy(
            "p.json",
            format!(r#"{{"format": "smoother-policy", "version": 1, "steps": [{steps}]}}"#).as_bytes(),
        )
    };
    assert_eq!(bare(r#"{"actions": [1], "vectors": [[0, 0]]}"#).unwrap().horizon(), 1);
    assert_refused(bare(r#"{"actions": [1, 2], "vectors": [[0, 0]]}"#), &["one action for each vector"]);
    assert_refused(bare(r#"{"actions": [], "vectors": []}"#), &["no vectors"]);
}
