//! The tagged cells that are ahead of the marked one, and their way through a switch.

/// How many slots earlier than the marked cell each of them arrives, the nearest first.
#[derive(Clone, Default)]
pub struct Train(Vec<u32>);

/// What arrived at a switch, and the queue after that.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub queue: u32,
    pub background: u8,
    pub has_tagged: bool,
}

impl Train {
    pub fn of(cells: &[u8]) -> Self {
        Self(cells.iter().zip(1..).filter(|(cells, _)| **cells > 0).map(|(_, lead)| lead).collect())
    }

    pub fn cells_within(&self, slots: u32) -> usize {
        self.0.partition_point(|&lead| lead <= slots)
    }

    pub fn backlog(&self, rate: f32) -> f32 {
        self.0.iter().zip(1..).map(|(&lead, cells)| cells as f32 - rate * lead as f32).fold(0.0, f32::max)
    }

    /// The slots that it leaves free, summed backwards.
    pub fn write_room(&self, room: &mut [i32]) {
        room.fill(1);
        self.0.iter().for_each(|&lead| room[lead as usize - 1] = 0);
        let mut sum = 0;
        for free in room {
            sum += *free;
            *free = sum;
        }
    }

    /// Returns the marked cell's delay at a switch, and the train that leaves. `watch` sees each slot.
    ///
    /// A tagged cell joins just after a place has been freed, so only the `background` is ever lost.
    #[inline(always)]
    pub fn cross(&self, background: &[u8], capacity: u32, mut watch: impl FnMut(Slot)) -> (u32, Self) {
        let (mut queue, mut played) = (0_u32, background.len());
        let mut play = |queue: &mut u32, background: u8, has_tagged: bool| {
            *queue = capacity.min(queue.saturating_sub(1) + u32::from(background) + u32::from(has_tagged));
            watch(Slot { queue: *queue, background, has_tagged });
        };
        let mut delays = self.0.clone();
        for delay in delays.iter_mut().rev() {
            let lead = *delay as usize;
            background[lead..played].iter().rev().for_each(|&cells| play(&mut queue, cells, false));
            (*delay, played) = (queue.max(1), lead - 1);
            play(&mut queue, background[played], true);
        }
        background[..played].iter().rev().for_each(|&cells| play(&mut queue, cells, false));
        let own = queue.max(1);
        delays.iter_mut().zip(&self.0).for_each(|(delay, lead)| *delay = lead + own - *delay);
        delays.truncate(delays.partition_point(|&lead| lead as usize <= background.len()));
        (own, Self(delays))
    }
}
