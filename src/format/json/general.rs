//! A general model as JSON: everything that [`ModelBuilder`](crate::ModelBuilder) takes, under the same names.

use std::fmt::{self, Display};

use serde::de::value::SeqAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::model::{Gaussian, Index, Matrix, Model, Names, Sensor};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct General {
    states: NameList,
    controls: NameList,
    measurements: NameList,
    horizon: usize,
    #[serde(default, deserialize_with = "super::syntax::number", skip_serializing_if = "Option::is_none")]
    discount: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prior: Option<Vec<f64>>,
    transitions: Vec<Vec<Row>>,
    sensors: Vec<SensorText>,
    #[serde(skip_serializing_if = "Option::is_none")]
    initial_sensor: Option<SensorText>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stage_costs: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stage_costs_by_step: Option<Vec<Vec<Vec<f64>>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    terminal_costs: Option<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a count or a list of names")]
enum NameList {
    Count(u64),
    Names(Vec<String>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
enum SensorText {
    Table(Vec<Row>),
    Gaussian { means: Vec<Option<f64>>, deviation: f64, bins: Option<usize> },
}

/// Every probability in order, or those that are not zero by name.
enum Row {
    Dense(Vec<f64>),
    Sparse(Vec<(String, f64)>),
}

impl General {
    pub fn of(model: &Model) -> Self {
        let sensor = |sensor: Sensor| match sensor {
            Sensor::Table(table) => SensorText::Table(rows(&table, model.measurements())),
            Sensor::Gaussian(Gaussian { means, deviation, bins }) => {
                SensorText::Gaussian { means, deviation, bins: Some(bins) }
            }
        };
        let (controls, tables) = (0..model.control_count(), model.cost_tables());
        Self {
            states: NameList::of(model.states()),
            controls: NameList::of(model.controls()),
            measurements: NameList::of(model.measurements()),
            horizon: model.horizon(),
            discount: Some(model.discount()),
            prior: Some(model.prior().to_vec()),
            transitions: controls.clone().map(|control| rows(model.transitions(control), model.states())).collect(),
            sensors: controls
                .take(if model.shares_sensor() { 1 } else { usize::MAX })
                .map(|control| sensor(model.sensor(control)))
                .collect(),
            initial_sensor: model.initial_sensor().map(sensor),
            stage_costs: (tables.len() == 1).then(|| tables[0].clone()),
            stage_costs_by_step: (tables.len() > 1).then(|| tables.to_vec()),
            terminal_costs: Some(model.terminal_costs().1.to_vec()),
        }
    }

    /// The model, and a note if rows had to be rescaled.
    pub fn build(self) -> Result<(Model, Option<Error>)> {
        let (states, measurements) = (self.states.into_names(), self.measurements.into_names());
        let mut builder =
            Model::builder(states.clone(), self.controls.into_names(), measurements.clone()).horizon(self.horizon);
        builder.check_sizes()?;
        let (states, measurements) = (Index::new("state", &states), Index::new("measurement", &measurements));
        let sensor = |path: &[&dyn Display], text: SensorText| match text {
            SensorText::Table(rows) => matrix(&[path, &[&"table"]].concat(), rows, &measurements).map(Sensor::Table),
            SensorText::Gaussian { means, deviation, bins } => {
                let gaussian = Gaussian::new(means, deviation);
                Ok(Sensor::Gaussian(Gaussian { bins: bins.unwrap_or(gaussian.bins), ..gaussian }))
            }
        };
        let transitions = self
            .transitions
            .into_iter()
            .enumerate()
            .map(|(control, rows)| matrix(&[&"transitions", &control], rows, &states));
        let sensors = self.sensors.into_iter().enumerate().map(|(control, text)| sensor(&[&"sensors", &control], text));
        builder = builder
            .transitions(transitions.collect::<Result<Vec<_>>>()?)
            .sensors(sensors.collect::<Result<Vec<_>>>()?)
            .discount(self.discount.unwrap_or(1.0));
        if let Some(text) = self.initial_sensor {
            builder = builder.initial_sensor(sensor(&[&"initial_sensor"], text)?);
        }
        if let Some(prior) = self.prior {
            builder = builder.prior(prior);
        }
        if let Some(costs) = self.terminal_costs {
            builder = builder.terminal_costs(costs);
        }
        match (self.stage_costs, self.stage_costs_by_step) {
            (None, None) => builder,
            (Some(costs), None) => builder.stage_costs(costs),
            (None, Some(costs)) => builder.stage_costs_by_step(costs),
            _ => {
                return Err(Error::model(
                    &[&"stage_costs_by_step"],
                    "give `stage_costs` or `stage_costs_by_step`, not both",
                ));
            }
        }
        .build_with_warnings()
    }
}

impl NameList {
    fn of(names: &Names) -> Self {
        if names.given().is_empty() { Self::Count(names.count() as u64) } else { Self::Names(names.given().to_vec()) }
    }

    fn into_names(self) -> Names {
        match self {
            Self::Count(count) => usize::try_from(count).unwrap_or(usize::MAX).into(),
            Self::Names(names) => names.into(),
        }
    }
}

fn rows(matrix: &Matrix, columns: &Names) -> Vec<Row> {
    let row = |row: usize| match matrix.row(row) {
        entries if entries.len() == columns.count() => Row::Dense(entries.map(|entry| entry.1).collect()),
        entries => Row::Sparse(entries.map(|(column, p)| (columns.name(column).into_owned(), p)).collect()),
    };
    (0..matrix.rows()).map(row).collect()
}

fn matrix(path: &[&dyn Display], rows: Vec<Row>, columns: &Index) -> Result<Matrix> {
    let entries = |(index, row): (usize, Row)| {
        let fault = |message: String| Error::model(&[path, &[&index]].concat(), message);
        match row {
            Row::Dense(row) if row.len() == columns.count() => {
                Ok(row.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect())
            }
            Row::Dense(row) => {
                Err(fault(format!("this row needs {} probabilities, but has {}", columns.count(), row.len())))
            }
            Row::Sparse(row) => row.iter().map(|(name, p)| Ok((columns.find(name).map_err(fault)?, *p))).collect(),
        }
    };
    Ok(Matrix::sparse(rows.into_iter().enumerate().map(entries).collect::<Result<Vec<Vec<_>>>>()?))
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Dense(row) => serializer.collect_seq(row),
            Self::Sparse(row) => serializer.collect_map(row.iter().map(|(name, p)| (name, p))),
        }
    }
}

// By hand, because an untagged enum would lose the position and the cause of a fault inside the row.
impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(RowVisitor)
    }
}

struct RowVisitor;

impl<'de> Visitor<'de> for RowVisitor {
    type Value = Row;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a row: a list of probabilities, or an object from names to probabilities")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> std::result::Result<Row, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(items)).map(Row::Dense)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut items: A) -> std::result::Result<Row, A::Error> {
        std::iter::from_fn(|| items.next_entry().transpose()).collect::<std::result::Result<_, _>>().map(Row::Sparse)
    }
}
