//! Logs as people save them.

use smoother_entropy::format::{Log, Table, read_log, read_log_within};
use smoother_entropy::{Gaussian, Matrix, Measurement, Model, ModelBuilder, Policy, Result, infer, simulate};

use crate::scoring::paths::{enumerate, odds_of, rules, small, vectors};
use crate::{assert_close, assert_refused};

pub const LOG: &str =
    "run,step,measurement,control\na,0,quiet,rest\na,1,,wander\na,2,brüllt,\nb,0,,wander\nb,1,quiet,\n";

fn house() -> ModelBuilder {
    let sensor = Matrix::dense([[1.0, 0.0], [0.25, 0.75]]);
    Model::builder(["home", "away"], ["rest", "wander"], ["quiet", "brüllt"])
        .prior(vec![1.0, 0.0])
        .transitions([Matrix::identity(2), Matrix::dense([[0.5, 0.5], [0.5, 0.5]])])
        .sensors([sensor.clone()])
        .initial_sensor(sensor)
        .horizon(1)
}

pub fn model() -> Model {
    house().build().unwrap()
}

/// A chain with one control, and a real reading of its state.
fn gauge() -> Model {
    let sensor = Gaussian::new(vec![Some(-1.0), Some(1.0), None], 500.0);
    let moves = Matrix::dense([[0.5, 0.25, 0.25]; 3]);
    Model::builder(3, 1, 1)
        .transitions([moves])
        .sensors([sensor.clone()])
        .initial_sensor(sensor)
        .horizon(1)
        .build()
        .unwrap()
}

fn read(model: &Model, text: &str) -> Result<Log> {
    read_log("log.csv", text.as_bytes(), model, None)
}

type History = (Vec<Option<Measurement>>, Vec<Option<usize>>);

fn histories(log: &Log) -> Vec<History> {
    log.runs.iter().map(|run| (run.measurements().to_vec(), run.controls().to_vec())).collect()
}

#[test]
fn a_log_decodes_to_what_bayes_rule_gives_by_hand() {
    let log = read(&model(), LOG).unwrap();
    let [a, b] = &log.runs[..] else { panic!("{log:?}") };
    assert!(log.warnings.is_empty() && a.name() == "a" && a.path() == [0, 0, 1] && b.path() == [0, 0]);
    assert_close(a.log_likelihood(), (0.5_f64 * 0.75).ln(), 1e-12);
    assert_close(b.path_probability(), 0.8, 1e-12);
    assert_close(b.smoothed(1)[1], 0.2, 1e-12);
    assert_close(b.entropies()[1], -0.8 * 0.8_f64.ln() - 0.2 * 0.2_f64.ln(), 1e-12);
}

#[test]
fn every_usual_way_of_saving_a_log_gives_the_same_runs() {
    let (model, lines) = (model(), LOG.lines().collect::<Vec<_>>());
    let texts = [
        LOG.replace(',', ";").replace('\n', "\r\n"),
        LOG.replace(',', "\t").replace('\n', "\r"),
        LOG.replace(',', " , ").to_uppercase(),
        LOG.replace(",,", ",NA,").replace(',', "   "),
        LOG.replace('\n', "\n\n,,,\n"),
        LOG.replace("run,", "# Seed,").replace("quiet", "0.0").replace("control", "Action"),
        format!("\u{FEFF}sep=,\nMeasurement and control by step of each run, \"day 1\n\n{LOG}# the end\n"),
        lines
            .iter()
            .map(|line| format!("\"x,\ny\",\"{}\"\n", line.replace(',', "\",\"")))
            .collect::<String>()
            .replacen("x,\ny", "note", 1),
        lines.iter().map(|line| format!("| {} |\n", line.replace(',', " | "))).collect::<String>().replacen(
            '\n',
            "\n|---|:-:|---|---|\n",
            1,
        ),
        [0, 3, 5, 1, 4, 2].map(|line| lines[line]).join("\n"),
        "measurement,control\nquiet,rest\n,wander\nbrüllt\nmeasurement,control\n,wander\nquiet".to_owned(),
    ];
    let encoded = [
        LOG.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{FEFF}{LOG}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        LOG.chars().map(|character| character as u8).collect(),
    ];
    let expected = histories(&read(&model, LOG).unwrap());
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let found = read_log("log.csv", &bytes, &model, None).map(|log| histories(&log));
        assert_eq!(found.as_ref(), Ok(&expected), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn readings_may_have_either_decimal_mark() {
    let expected = [Some(Measurement::Real(-0.5)), None, Some(Measurement::Nothing), Some(Measurement::Real(1200.25))];
    for text in [
        "measurement\n-0.5\n\"\"\nnothing\n1200.25\n\n",
        "measurement\n−0,5\nNaN\nNothing\n1.200,25",
        "step;measurement\n1;-0,5\n2;\n3;nothing\n4;1 200,25",
        "measurement,time\n\"-5,0E-1\",9:00\n,9:01\nnothing,9:02\n\"1200,25\",9:03",
    ] {
        let log = read(&gauge(), text).unwrap();
        assert!(log.runs[0].measurements() == expected && log.warnings.is_empty(), "{text}");
    }
}

#[test]
fn what_is_assumed_of_a_log_is_said() {
    let skipped = read(&gauge(), "measurement\n1\n\n2\n").unwrap();
    assert!(skipped.runs[0].path().len() == 2 && skipped.warnings[0].line == 4);
    let ignored = read(&model(), "measurement,control\nquiet,rest\nquiet,wander\n").unwrap();
    assert!(ignored.runs[0].path().len() == 2 && ignored.warnings[0].message.contains("last control"));
    let unmeasured = read(&model(), "measurement,control\nquiet,wander\n,\n").unwrap();
    assert!(unmeasured.runs[0].smoothed(1) == [0.5, 0.5] && unmeasured.warnings.is_empty());
    let summed = read(&model(), "run,step,measurement,control\na,0,quiet,rest\na,1,quiet,\nTotal,1,,\n").unwrap();
    assert!(summed.warnings[0].line == 4 && summed.warnings[0].message.contains("`Total` has no measurement"));
}

#[test]
fn a_faulty_log_is_refused_with_its_line() {
    for (from, to, parts) in [
        ("a,2,brüllt", "a,2,loud", &["log.csv:4:5", "no measurement is called `loud`"][..]),
        ("a,1,,wander", "a,1,,wnader", &[":3:6", "`wander`"]),
        ("a,1,,wander", "a,1,brüllt,wander", &[":3:5", "impossible"]),
        ("a,1,,wander", "a,1,,", &[":3:6", "control is missing"]),
        ("a,1,,wander\n", "", &[":3:3", "step 2 follows step 0"]),
        ("b,1", "b,0", &[":6:3", "step 0 already"]),
        ("b,1", "b,1.5", &[":6:3", "whole number"]),
        ("b,1,quiet,", "b,1,quiet,,5", &[":6:", "5 cells"]),
        ("a,2,brüllt,", "a,2,brüllt,\"", &[":4:1", "never closed"]),
        ("measurement", "mesurement", &[":1:1", "did you mean `measurement`"]),
        ("control", "kontrolle", &[":1:1", "needs a column `control`"]),
        ("step", "Control", &[":1:1", "more than one column"]),
        (LOG, "measurement\n", &["no rows"]),
        (LOG, "\n", &["empty"]),
        (LOG, "PK\u{3}\u{4}", &["save the table as CSV"]),
    ] {
        assert_refused(read(&model(), &LOG.replacen(from, to, 1)), parts);
    }
    assert_refused(read(&gauge(), "measurement\n0.5\n1,200\n"), &[":3:1", "decimal mark"]);
    assert_refused(read(&gauge(), "measurement\ninf\n"), &[":2:1", "finite"]);
    assert_refused(read(&gauge(), "step,measurement\n0,1,5\n"), &[":2:", "in quotes"]);
    assert_refused(read(&model().with_informed(true), LOG), &["policy"]);
    assert_refused(read_log_within("log.csv", LOG.as_bytes(), &model(), None, 3), &[":5:1", "the limit is 3"]);
    let forbidding = house().allowed(vec![vec![true, false], vec![true, true]]).build().unwrap();
    assert_refused(read(&forbidding, "measurement,control\n,wander\n,rest\nquiet,\n"), &[":3:2", "forbidden"]);
}

#[test]
fn a_number_is_never_taken_for_a_position_among_names_that_are_numbers() {
    let dial = Model::builder(2, 1, ["1", "2.5"]).transitions([Matrix::identity(2)]).sensors([Matrix::identity(2)]);
    let dial = dial.horizon(1).build().unwrap();
    assert_eq!(read(&dial, "measurement\nNA\n2,50\n").unwrap().runs[0].path(), [1, 1]);
    assert_refused(read(&dial, "measurement\nNA\n0\n"), &[":3:1", "no measurement is called `0`"]);
    assert_refused(read(&dial, "measurement\n1\n"), &[":2:1", "does not measure its first state"]);
}

#[test]
fn a_simulated_run_reads_back_whatever_its_names_and_its_agent() {
    let awkward = Model::builder(2, ["=1+1", "-", "NA"], ["+a, \"b\"", "@x; y", "a", "A"])
        .transitions([(); 3].map(|()| Matrix::dense([[0.5, 0.5], [0.25, 0.75]])))
        .sensors([Matrix::dense([[0.4, 0.3, 0.2, 0.1], [0.1, 0.2, 0.3, 0.4]])]);
    let real = small(1).sensors([Gaussian::new(vec![Some(-1.0), Some(0.0), None], 0.7)]);
    for (index, builder) in [awkward, real, small(2).informed(true), small(3).informed(true)].into_iter().enumerate() {
        let model = builder.horizon(12).build().unwrap();
        let policy = |seed| if model.is_informed() { rules(&model, seed) } else { vectors(&model, seed) };
        let policy = Policy::mix(&policy(0), &policy(1), if index % 2 == 0 { 0.5 } else { 0.0 }).unwrap();
        let episodes: Vec<_> = (0..6).map(|seed| simulate(&model, &policy, seed).unwrap()).collect();
        let text: String = episodes.iter().map(|episode| Table::of_episode(episode).to_csv()).collect();
        let log = read_log("log.csv", text.as_bytes(), &model, Some(&policy)).unwrap();
        assert_eq!(log.runs.len(), episodes.len());
        for (run, episode) in log.runs.iter().zip(&episodes) {
            assert_eq!(run.measurements(), episode.measurements());
            assert_eq!(run.smoother_entropy(), episode.posterior().entropy());
        }
        if model.is_informed() && policy.is_mixed() {
            assert_refused(
                read_log("log.csv", text.replace(",part", ",x").as_bytes(), &model, Some(&policy)),
                &["`part`"],
            );
        }
    }
}

#[test]
fn a_run_given_as_arrays_is_smoothed_as_enumeration_does() {
    for seed in 0..4 {
        let model = small(seed).horizon(3).informed(seed < 2).build().unwrap();
        let policy = if model.is_informed() { rules(&model, seed) } else { vectors(&model, seed) };
        for seen in enumerate(&model, 3, &odds_of(&model, &policy)).1 {
            let symbols = [seen.first].into_iter().chain(seen.steps.iter().map(|step| Some(step.1)));
            let measurements: Vec<_> = symbols.map(|symbol| symbol.map(Measurement::Symbol)).collect();
            let controls: Vec<usize> = seen.steps.iter().filter_map(|step| step.0).collect();
            let run = infer(&model, Some(&policy), &measurements, &controls).unwrap();
            assert_close(run.path_probability(), seen.likeliest(), 1e-12);
            (0..4).for_each(|step| assert_close(run.smoothed(step)[1], seen.marginal(3, step)[1], 1e-12));
        }
    }
    assert_refused(infer(&model(), None, &[None, None], &[0, 0]), &["one more measurement"]);
}
