//! The warnings that name faulty phones.

use super::phone_faults::{Defect, Fault, channel_positions};
use crate::config::{Case, Numbering};
use crate::data::Observations;
use crate::digits::brief;
use crate::error::Warning;

/// The greatest gain whose size is stated, in decibels.
const MAX_MEASURED_DB: f64 = 10.0;

/// How a config knows the channels of its data.
struct Channels<'a> {
    positions: &'a [f64],
    /// Whether the positions are depths or ranges.
    coordinate: &'static str,
    /// There is none if `data.range_window` has dropped an unknown number of them.
    numbering: Option<Numbering>,
}

impl Channels<'_> {
    fn name(&self, channel: usize) -> String {
        let place = format!("{} {} m", self.coordinate, brief(self.positions[channel]));
        let numbers = self.numbering.as_ref().map(|of| of.numbers(&[channel]));
        match numbers.as_deref() {
            Some([number]) => format!("phone {number} (at {place})"),
            _ => format!("the phone at {place}"),
        }
    }

    fn finding(&self, fault: Fault) -> String {
        let phone = self.name(fault.channel);
        match fault.defect {
            Defect::Dead => format!("{phone} seems dead"),
            Defect::Inverted => format!("{phone} seems inverted in polarity"),
            Defect::Gain(decibels) => {
                let side = if decibels > 0.0 { "high" } else { "low" };
                // A large gain drags the model so far that its size cannot be told.
                let size = match decibels.abs() {
                    size if size > MAX_MEASURED_DB => format!("more than {MAX_MEASURED_DB}"),
                    size => format!("about {size}"),
                };
                format!("{phone} seems to have a wrong gain, {size} dB too {side}")
            }
            Defect::Phase(degrees) => {
                format!("{phone} seems out of phase, by about {}°", degrees.abs())
            }
            Defect::SwappedWith(other) => {
                let first = self.name(fault.channel.min(other));
                let second = self.name(fault.channel.max(other));
                format!("{first} and {second} seem swapped")
            }
        }
    }
}

/// Warns of each fault, with the setting that leaves them all out.
pub fn suspect_phones(case: &Case, data: &Observations, faults: &[Fault]) -> Vec<Warning> {
    let document = &case.document;
    let is_horizontal = data.depths.len() == 1;
    let is_windowed = is_horizontal && document.get("data.range_window").is_some();
    let channels = Channels {
        positions: channel_positions(data),
        coordinate: if is_horizontal { "range" } else { "depth" },
        numbering: (!is_windowed).then(|| Numbering::of_channels(document)),
    };

    let faulty: Vec<usize> = faults.iter().flat_map(Fault::channels).collect();
    let mut remedy = match &channels.numbering {
        Some(numbering) => format!("set {}", numbering.setting_without(&faulty)),
        None => "add its number to data.skip_channels".into(),
    };
    let list = format!("receivers.{}s", channels.coordinate);
    if case.truth.is_none() && document.get(&list).is_some() {
        remedy += &format!(", and list only the others in {list}");
    }

    let warning = |&fault: &Fault| {
        let finding = channels.finding(fault);
        let message = format!("{finding}, which biases the answer; mend the data, or {remedy}");
        Warning::new("suspect-phone", message)
    };
    faults.iter().map(warning).collect()
}
