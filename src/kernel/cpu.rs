//! Chooses the instruction set at run time, so that one ordinary build runs everywhere.

use std::sync::LazyLock;

/// The environment variable that names the highest tier to use.
pub(crate) const TIER_VARIABLE: &str = "HENCODE_CPU";

/// A set of instructions that kernels are compiled for, from least to most capable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Tier {
    Portable,
    Neon,
    Avx2,
    Avx512,
}

impl Tier {
    pub const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub fn named(name: &std::ffi::OsStr) -> Option<Self> {
        Self::ALL.into_iter().find(|tier| name == tier.name())
    }

    #[cfg(target_arch = "x86_64")]
    pub fn is_present(self) -> bool {
        macro_rules! has {
            ($($feature:tt),+) => { $(is_x86_feature_detected!($feature))&&+ };
        }
        match self {
            Self::Portable => true,
            Self::Neon => false,
            Self::Avx2 => has!("avx2", "bmi1", "bmi2", "movbe", "popcnt"),
            Self::Avx512 => {
                Self::Avx2.is_present()
                    && has!("avx512bw", "avx512vl", "avx512vbmi", "avx512vbmi2", "avx512bitalg", "gfni")
            }
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn is_present(self) -> bool {
        let has_neon = cfg!(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"));
        self == Self::Portable || (self == Self::Neon && has_neon)
    }
}

/// A tier that this processor supports. A `Cpu` is only made after feature detection, so holding one proves that the
/// tier's instructions are safe to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu(Tier);

impl Cpu {
    /// Every tier that this processor has, in ascending order.
    pub fn all() -> impl Iterator<Item = Self> {
        Tier::ALL.into_iter().filter(|tier| tier.is_present()).map(Self)
    }

    /// The highest tier that the processor has and [`TIER_VARIABLE`] allows.
    pub fn best() -> Self {
        static BEST: LazyLock<Cpu> = LazyLock::new(|| {
            let ceiling = std::env::var_os(TIER_VARIABLE).and_then(|name| Tier::named(&name)).unwrap_or(Tier::Avx512);
            Cpu::all().filter(|cpu| cpu.0 <= ceiling).last().unwrap_or(Cpu(Tier::Portable))
        });
        *BEST
    }

    pub fn tier(self) -> Tier {
        self.0
    }
}

/// Runs a closure of portable code, compiled with the instruction set of the tier of `$cpu` (function multiversioning).
/// Only inlined code gets those instructions, so mark every function that the closure calls `#[inline(always)]`.
///
/// This is a macro so that each use defines functions of its own. A profile then shows each kernel by name, as in
/// `planes::split::avx2`.
macro_rules! on_tier {
    ($cpu:expr, || $body:expr) => {
        $crate::kernel::cpu::on_tier!(@call $cpu, #[inline(always)] || $body)
    };
    ($cpu:expr, move || $body:expr) => {
        $crate::kernel::cpu::on_tier!(@call $cpu, #[inline(always)] move || $body)
    };
    (@call $cpu:expr, $closure:expr) => {{
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,movbe,popcnt")]
        fn avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,avx512bitalg,gfni,bmi1,bmi2,movbe,popcnt")]
        fn avx512<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[inline(always)]
        #[allow(unsafe_code)]
        fn call_for_tier<R>(cpu: $crate::kernel::Cpu, body: impl FnOnce() -> R) -> R {
            debug_assert!(cpu.tier().is_present());
            match cpu.tier() {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: `cpu` proves that the processor has these features.
                $crate::kernel::Tier::Avx2 => unsafe { avx2(body) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as above.
                $crate::kernel::Tier::Avx512 => unsafe { avx512(body) },
                _ => body(),
            }
        }
        call_for_tier($cpu, $closure)
    }};
}
pub(crate) use on_tier;
