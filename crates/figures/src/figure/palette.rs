//! What each colour means. The hues are Okabe and Ito's, which are colour-blind safe.

use ecolor::Color32;
use model::scenario::MAX_VARIANTS;

use super::Role;

/// The opacity of a series that is only context, and of a band.
pub const FAINT: f32 = 0.34;
pub const BAND: f32 = 0.25;

/// In light and in dark. They keep clear of the hues of the methods and of the exact value, and the first few differ
/// in lightness too.
const VARIANTS: [[u32; 2]; MAX_VARIANTS] = [
    [0x332288, 0xB3A8FF],
    [0xD9A400, 0xF0E442],
    [0x882255, 0xE8608F],
    [0x33BBEE, 0x8CE8F5],
    [0x202020, 0xF0F0F0],
    [0xEE6FA8, 0xFFC2DA],
    [0x6B7A00, 0xA5B82E],
    [0x7A4A21, 0xC49A6C],
    [0x005A63, 0x1F9AA6],
    [0x8C8CF0, 0x6C6CE8],
    [0x7DC44B, 0xB8F2A0],
    [0xE000C8, 0xFF4DEB],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Light,
    Dark,
}

impl Palette {
    pub fn pick(self, light: u32, dark: u32) -> Color32 {
        let [_, red, green, blue] = (if self == Self::Dark { dark } else { light }).to_be_bytes();
        Color32::from_rgb(red, green, blue)
    }

    pub fn of(self, role: Role) -> Color32 {
        match role {
            Role::Nominal => self.pick(0x0072B2, 0x3D95E0),
            Role::Tilted => self.pick(0xD55E00, 0xF0832A),
            Role::Released => self.pick(0x56B4E9, 0x9AD6F7),
            Role::Loss => self.pick(0x202020, 0xF0F0F0),
            Role::Recovering => self.pick(0xCC79A7, 0xE09AC2),
            Role::Total => self.pick(0x5A3D8A, 0xC3AEF0),
            Role::Exact => self.pick(0x00875F, 0x2FC79B),
            Role::Split => self.pick(0x8E3FA8, 0xD08CE8),
            Role::Copy(level) => {
                // From sky blue through purple to orange, so that the order shows without the hues too.
                let stops = [Role::Released, Role::Split, Role::Tilted].map(|role| self.of(role));
                let (half, share) = (usize::from(level / 128), f32::from(level % 128) / 127.0);
                stops[half].lerp_to_gamma(stops[half + 1], share)
            }
            Role::Heat(merit) => {
                self.pick(0xC4CAD2, 0x2E343C).lerp_to_gamma(self.pick(0xFFE11A, 0xBFA50F), f32::from(merit) / 255.0)
            }
            Role::Importance(share) => {
                self.pick(0xF1F1EA, 0x1C1E1E).lerp_to_gamma(self.pick(0xE6CF5C, 0x6B5E12), f32::from(share) / 255.0)
            }
            Role::Nth(index) => {
                let roles = [Role::Tilted, Role::Nominal, Role::Split, Role::Loss, Role::Released, Role::Recovering];
                self.of(roles[usize::from(index) % roles.len()])
            }
            Role::Variant(index) => {
                let [light, dark] = VARIANTS[usize::from(index) % MAX_VARIANTS];
                self.pick(light, dark)
            }
            Role::Guide => self.pick(0x606060, 0xB0B0B0),
            Role::Ghost => self.pick(0xA8A8A8, 0x707070),
            Role::Wrong => self.pick(0xC01830, 0xFF7080),
        }
    }

    pub fn text(self) -> Color32 {
        self.pick(0x282828, 0xD7D7D7)
    }

    pub fn paper(self) -> Color32 {
        self.pick(0xFFFFFF, 0x13161B)
    }

    pub fn selection(self) -> Color32 {
        self.pick(0x8FCBFF, 0x1F6FA8)
    }
}
