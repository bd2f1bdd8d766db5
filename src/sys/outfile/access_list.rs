//! POSIX access control lists (ACLs), which give rights to named users and groups. Only Linux's are supported.
//!
//! On a file with a list, the group bits of the mode are the list's *mask*: the most that any named user or any group gets.

use std::ffi::CStr;
use std::fs::File;
use std::io;

use super::attributes;

/// The extended attribute that holds the list.
const NAME: &CStr = c"system.posix_acl_access";
/// Linux stores a list as a version number, followed by entries of a u16 tag, u16 rights and a u32 id, all little-endian.
const VERSION_LEN: usize = 4;
const ENTRY_LEN: usize = 8;
const TAG: usize = 0;
const RIGHTS: usize = 2;

const OWNER: u8 = 0x01;
#[cfg(feature = "cli")]
const OWNING_GROUP: u8 = 0x04;
#[cfg(feature = "cli")]
const NAMED_GROUP: u8 = 0x08;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct AccessList(Vec<u8>);

impl AccessList {
    /// The list of `file`, or `None` if its mode alone says who may use it.
    pub fn of(file: &File) -> Option<Self> {
        attributes::get(file, NAME).filter(|bytes| bytes.len() > VERSION_LEN).map(Self)
    }

    /// Replaces the list of `file`, which also sets its mode.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        attributes::set(file, NAME, &self.0)
    }

    /// Removes the list that a new file got from its folder's default list, if it got one.
    pub fn remove_from(file: &File) -> io::Result<()> {
        if Self::of(file).is_some() { attributes::remove(file, NAME) } else { Ok(()) }
    }

    /// This list, narrowed so that it gives nobody more rights on a file that belongs to a different group.
    #[cfg(feature = "cli")]
    pub fn for_another_group(mut self) -> Self {
        // Members of the new group had the rights of some group entry, or of "others". Members of the old group become
        // "others".
        let new_group = self.common_rights(&[OWNING_GROUP, NAMED_GROUP, OTHERS]);
        let others = self.common_rights(&[OWNING_GROUP, MASK, OTHERS]);
        self.set_rights(&[OWNING_GROUP], new_group);
        self.set_rights(&[OTHERS], others);
        self
    }

    /// Whether the two lists are equal apart from the three entries that the mode shows.
    pub fn differs_only_in_mode(mut self, mut other: Self) -> bool {
        self.set_rights(&[OWNER, MASK, OTHERS], 0);
        other.set_rights(&[OWNER, MASK, OTHERS], 0);
        self == other
    }

    /// The rights that every entry with one of `tags` has.
    #[cfg(feature = "cli")]
    fn common_rights(&self, tags: &[u8]) -> u8 {
        let entries = self.0[VERSION_LEN..].chunks_exact(ENTRY_LEN);
        entries.filter(|entry| tags.contains(&entry[TAG])).fold(0o7, |rights, entry| rights & entry[RIGHTS])
    }

    fn set_rights(&mut self, tags: &[u8], rights: u8) {
        for entry in self.0[VERSION_LEN..].chunks_exact_mut(ENTRY_LEN).filter(|entry| tags.contains(&entry[TAG])) {
            entry[RIGHTS] = rights;
        }
    }
}
