//! `smoother check`

use clap::Args;
use serde_json::json;
use smoother_entropy::{Names, Preset, Result};

use crate::options::ModelOptions;
use crate::output;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    model: ModelOptions,
    /// Print one JSON object instead of a summary
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn run(self) -> Result<()> {
        let world = self.model.load()?;
        let (model, name) = (world.model(), self.model.model.display().to_string());
        let is_first_measured = model.initial_sensor().is_some();
        if self.json {
            let description = json!({
                "model": name,
                "states": model.states().count(),
                "controls": model.controls().count(),
                "measurements": model.measurements().count(),
                "continuous": model.is_continuous(),
                "initial_measurement": is_first_measured,
                "horizon": model.horizon(),
                "discount": model.discount(),
                "beta": world.beta(),
                "non_zeros": model.non_zeros(),
            });
            return output::print(&format!("{description:#}\n"));
        }
        let shape = world.grid().map_or_else(String::new, |grid| format!(", a {} × {} grid", grid.rows, grid.columns));
        let starts = model.prior().iter().filter(|&&p| p > 0.0).count();
        let mut facts = vec![
            ("Model", format!("{name}{shape}: valid")),
            ("States", listed(model.states())),
            ("Controls", listed(model.controls())),
            (
                "Measurements",
                if model.is_continuous() {
                    "real numbers, from a Gaussian sensor".to_owned()
                } else {
                    listed(model.measurements())
                },
            ),
            (
                "First state",
                format!("one of {starts}, {}", if is_first_measured { "measured" } else { "not measured" }),
            ),
            ("Horizon", model.horizon().to_string()),
            ("Discount", model.discount().to_string()),
            ("Non-zero entries", model.non_zeros().to_string()),
        ];
        facts.extend(world.beta().map(|beta| ("Default β", beta.to_string())));
        facts.extend(Preset::named(&name).ok().map(|preset| ("Look for", preset.hint.to_owned())));
        output::print(&output::facts(facts))
    }
}

fn listed(names: &Names) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<_> = names.iter().take(SHOWN).collect();
    format!("{}: {}{}", names.count(), shown.join(", "), if names.count() > SHOWN { ", …" } else { "" })
}
