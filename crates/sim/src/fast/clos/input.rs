//! The buffers of the Clos switch, with head-of-line priority and push-out.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    High,
    Low,
}

/// One input. Its length does not depend on the classes of its cells, so only the measured one needs those.
#[derive(Clone, Copy, Default)]
pub struct Port {
    pub is_on: bool,
    pub length: u32,
    /// The head keeps this until it gets through.
    pub output: u32,
    pub has_passed: bool,
}

/// Of the measured input's cells.
#[derive(Clone, Copy, Default)]
pub struct Classes {
    high: u32,
    is_head_high: bool,
}

impl Port {
    /// Lets a head that has passed go, and admits a cell if it fits. Returns whether another has come to the front.
    #[inline(always)]
    pub fn play(&mut self, has_cell: bool, capacity: u32, arrival_first: bool) -> bool {
        let before = self.length;
        let has_passed = std::mem::take(&mut self.has_passed);
        let seen = before - u32::from(has_passed & !arrival_first);
        self.length = before - u32::from(has_passed) + u32::from(has_cell & (seen < capacity));
        (has_passed | (before == 0)) & (self.length > 0)
    }
}

impl Classes {
    pub fn high_length(self) -> u32 {
        self.high
    }

    /// Follows what [`Port::play`] is about to do. Returns the class of the cell that is lost, if one is.
    #[inline]
    pub fn follow(&mut self, port: Port, cell: Option<Class>, capacity: u32, arrival_first: bool) -> Option<Class> {
        let leaves_first = port.has_passed && !arrival_first;
        let seen = port.length - u32::from(leaves_first);
        if leaves_first {
            self.let_head_go();
        }
        let low_behind_head = (seen - self.high).saturating_sub((!self.is_head_high).into());
        let lost = cell.filter(|_| seen >= capacity).map(|class| if low_behind_head > 0 { Class::Low } else { class });
        self.high += u32::from(cell == Some(Class::High) && lost != cell);
        if port.has_passed && arrival_first {
            self.let_head_go();
        } else if seen == 0 {
            self.is_head_high = self.high > 0;
        }
        lost
    }

    fn let_head_go(&mut self) {
        self.high -= u32::from(self.is_head_high);
        self.is_head_high = self.high > 0;
    }
}
