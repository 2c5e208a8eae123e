//! The reasons for which the mode solver refuses an environment.

use crate::forward::Infeasible;

pub const NO_MODES: Infeasible = Infeasible(
    "no mode is trapped: the basement is no faster than the water, or the frequency is below \
     cut-off; forward.model = \"wavenumber\" can model that",
);
pub const TOO_MANY_MODES: Infeasible =
    Infeasible("the waveguide has too many modes; check the frequency's and depths' units");
pub const NOT_FINITE: Infeasible =
    Infeasible("the modes of this waveguide cannot be found; check the units of its numbers");
pub const ZERO_RANGE: Infeasible =
    Infeasible("a phone is at zero range, where modes are singular; set source.range");
pub const ELASTIC_LAYER: Infeasible =
    Infeasible("normal modes cannot model elastic layers; set forward.model = \"wavenumber\"");
pub const TOO_LOSSY: Infeasible =
    Infeasible("attenuation above 30 dB per wavelength leaves no modes; check its units");
