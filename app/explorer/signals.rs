//! Signals and job control, which only Unix has.

use std::io;
use std::sync::mpsc::Sender;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
use signal_hook::iterator::Signals;

use super::jobs::Message;
use super::terminal::Signal;

pub fn forward(sender: Sender<Message>) -> io::Result<()> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGCONT])?;
    forward_hang_up(sender.clone());
    std::thread::spawn(move || {
        for number in &mut signals {
            let _ = sender.send(Message::Signal(match number {
                SIGHUP => Signal::HangUp,
                SIGTSTP => Signal::Stop,
                SIGCONT => Signal::Continue,
                _ => Signal::Terminate,
            }));
        }
    });
    Ok(())
}

/// A closed terminal need not send SIGHUP, and crossterm reads its end of input for ever.
fn forward_hang_up(sender: Sender<Message>) {
    std::thread::spawn(move || {
        let input = io::stdin();
        let mut asked = [PollFd::new(&input, PollFlags::empty())];
        while poll(&mut asked, None) == Err(rustix::io::Errno::INTR) {}
        if asked[0].revents().contains(PollFlags::HUP) {
            let _ = sender.send(Message::Signal(Signal::HangUp));
        }
    });
}

/// A shell gives each job a process group of its own. Without one, nothing could say `fg`.
pub fn has_shell() -> bool {
    process::getsid(None).is_ok_and(|session| session != process::getpgrp())
}

/// Stops the whole job as the terminal's own Ctrl-Z would, so that the shell notices even when
/// the explorer was started by a script.
pub fn stop_job() -> io::Result<()> {
    Ok(process::kill_current_process_group(process::Signal::STOP)?)
}

pub fn stop_process() -> io::Result<()> {
    signal_hook::low_level::emulate_default_handler(SIGTSTP)
}
