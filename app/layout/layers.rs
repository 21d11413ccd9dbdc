//! A directed graph in layers: boxes in rows, and edges as lines through the channels between.

use std::collections::HashMap;

/// A box is a border around one row of text.
pub const BOX_HEIGHT: usize = 3;

const GAP: usize = 3;

pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label_width: usize,
}

/// Where an edge goes. Its arrow is its last point, and its label starts just right of `label`.
#[derive(Clone, Default)]
pub struct Route {
    pub points: Vec<(usize, usize)>,
    pub label: (usize, usize),
    pub points_up: bool,
}

#[derive(Default)]
pub struct Layers {
    /// Each box's top left corner and width.
    pub boxes: Vec<((usize, usize), usize)>,
    pub routes: Vec<Route>,
    pub width: usize,
    pub height: usize,
}

/// A box, or the place where a long edge passes through a layer.
#[derive(Clone, Default)]
struct Slot {
    layer: usize,
    x: usize,
    width: usize,
    /// The hops that end here.
    incoming: Vec<usize>,
}

/// The part of an edge between two neighbouring layers, always downward.
#[derive(Clone, Copy, Default)]
struct Hop {
    edge: usize,
    from: usize,
    to: usize,
    /// The room that it needs along the top of its slot.
    room: usize,
    start_x: usize,
    end_x: usize,
    track: usize,
}

impl Layers {
    /// Box 0 comes first. An edge from a box to itself gets no route.
    pub fn new(widths: &[usize], edges: &[Edge]) -> Self {
        let (layers, is_reversed) = assign_layers(widths.len(), edges);
        let mut slots: Vec<Slot> = widths
            .iter()
            .zip(layers)
            .map(|(width, layer)| Slot { layer, width: *width, ..Slot::default() })
            .collect();
        let mut hops = cut_into_hops(&mut slots, edges, &is_reversed);
        let mut rows =
            vec![Vec::new(); slots.iter().map(|slot| slot.layer + 1).max().unwrap_or_default()];
        slots.iter().enumerate().for_each(|(index, slot)| rows[slot.layer].push(index));
        place(&mut slots, &mut rows, &hops);
        let (mut tops, mut y) = (Vec::new(), 0);
        for row in &rows {
            let tracks = route_channel(row, &slots, &mut hops, &is_reversed);
            // Above each layer but the first: its tracks, a row for labels, and one for arrows that point up.
            y += if tops.is_empty() { 0 } else { tracks + 1 };
            tops.push((y, tracks));
            y += BOX_HEIGHT;
        }
        let mut routes = vec![Route::default(); edges.len()];
        for hop in &hops {
            let ((top, tracks), route) = (tops[slots[hop.to].layer], &mut routes[hop.edge]);
            let (channel, turn) = (top - tracks - 1, top - tracks - 1 + hop.track);
            let across: Vec<usize> = if hop.start_x <= hop.end_x {
                (hop.start_x..=hop.end_x).collect()
            } else {
                (hop.end_x..=hop.start_x).rev().collect()
            };
            let passes_through = hop.to >= widths.len();
            route.points.extend(
                (channel..turn)
                    .map(|y| (hop.start_x, y))
                    .chain(across.into_iter().map(|x| (x, turn))),
            );
            route.points.extend(
                (turn + 1..top + if passes_through { BOX_HEIGHT } else { 0 })
                    .map(|y| (hop.end_x, y)),
            );
            route.label = (hop.end_x + 1, top - 1);
        }
        for (route, _) in routes.iter_mut().zip(is_reversed).filter(|(_, is_reversed)| *is_reversed)
        {
            route.points.reverse();
            route.points_up = true;
        }
        let labels =
            routes.iter().zip(edges).map(|(route, edge)| route.label.0 + edge.label_width + 1);
        let width =
            slots.iter().map(|slot| slot.x + slot.width).chain(labels).max().unwrap_or_default();
        Self {
            boxes: slots[..widths.len()]
                .iter()
                .map(|slot| ((slot.x, tops[slot.layer].0), slot.width))
                .collect(),
            routes,
            width,
            height: y,
        }
    }
}

/// Each box goes below all that lead to it, once the edges that close a cycle are turned round.
fn assign_layers(count: usize, edges: &[Edge]) -> (Vec<usize>, Vec<bool>) {
    let mut graph = petgraph::graph::DiGraph::<(), ()>::from_edges(
        edges.iter().rev().map(|edge| (edge.from as u32, edge.to as u32)),
    );
    (graph.node_count()..count).for_each(|_| _ = graph.add_node(()));
    let mut finished = Vec::new();
    petgraph::visit::depth_first_search(&graph, graph.node_indices(), |event| {
        if let petgraph::visit::DfsEvent::Finish(node, _) = event {
            finished.push(node.index());
        }
    });
    let order: HashMap<usize, usize> =
        finished.into_iter().rev().enumerate().map(|(position, node)| (node, position)).collect();
    let is_reversed: Vec<bool> =
        edges.iter().map(|edge| order[&edge.from] > order[&edge.to]).collect();
    let mut downward: Vec<(usize, usize)> = edges
        .iter()
        .zip(&is_reversed)
        .map(|(edge, reversed)| ends(edge, *reversed))
        .filter(|(from, to)| from != to)
        .collect();
    downward.sort_by_key(|(from, _)| order[from]);
    let mut layers = vec![0; count];
    downward.into_iter().for_each(|(from, to)| layers[to] = layers[to].max(layers[from] + 1));
    (layers, is_reversed)
}

fn ends(edge: &Edge, is_reversed: bool) -> (usize, usize) {
    if is_reversed { (edge.to, edge.from) } else { (edge.from, edge.to) }
}

fn cut_into_hops(slots: &mut Vec<Slot>, edges: &[Edge], is_reversed: &[bool]) -> Vec<Hop> {
    let mut hops = Vec::new();
    for (index, edge) in edges.iter().enumerate() {
        let (mut from, last) = ends(edge, is_reversed[index]);
        for layer in slots[from].layer + 1..=slots[last].layer {
            let to = if layer == slots[last].layer { last } else { slots.len() };
            slots.extend((to != last).then(|| Slot { layer, width: 1, ..Slot::default() }));
            slots[to].incoming.push(hops.len());
            hops.push(Hop {
                edge: index,
                from,
                to,
                room: if to == last { (edge.label_width + 4).next_multiple_of(2) } else { 0 },
                ..Hop::default()
            });
            from = to;
        }
    }
    // A box is at least as wide as the labels along its top, the last aside.
    for slot in slots.iter_mut().filter(|slot| slot.incoming.len() > 1) {
        let rooms = slot.incoming.iter().map(|hop| hops[*hop].room);
        slot.width =
            slot.width.max(rooms.clone().sum::<usize>() - rooms.min().unwrap_or_default() + 5);
    }
    hops
}

/// Each layer is ordered by where its edges come from, and centred under them.
fn place(slots: &mut [Slot], rows: &mut [Vec<usize>], hops: &[Hop]) {
    let mut xs = vec![0isize; slots.len()];
    for row in rows {
        let centre = |slot: usize, xs: &[isize]| xs[slot] + (slots[slot].width / 2).cast_signed();
        let wanted = |slot: usize, xs: &[isize]| {
            slots[slot].incoming.iter().map(|hop| centre(hops[*hop].from, xs)).sum::<isize>()
                / slots[slot].incoming.len().max(1).cast_signed()
        };
        row.sort_by_key(|slot| wanted(*slot, &xs));
        let (mut free, mut pushed) = (isize::MIN, 0);
        for slot in row.iter().copied() {
            let ideal = wanted(slot, &xs) - (slots[slot].width / 2).cast_signed();
            xs[slot] = ideal.max(free);
            pushed += xs[slot] - ideal;
            let label_end = slots[slot].incoming.iter().map(|hop| hops[*hop].room).sum::<usize>()
                + if slots[slot].incoming.len() == 1 { slots[slot].width / 2 } else { 2 };
            free = xs[slot] + (slots[slot].width + GAP).max(label_end).cast_signed();
        }
        row.iter().for_each(|slot| xs[*slot] -= pushed / row.len().cast_signed());
    }
    let least = xs.iter().copied().min().unwrap_or_default();
    slots.iter_mut().zip(xs).for_each(|(slot, x)| slot.x = (x - least).cast_unsigned());
}

/// Gives the hops into one layer their ends and their tracks, and says how many tracks there are.
fn route_channel(row: &[usize], slots: &[Slot], hops: &mut [Hop], is_reversed: &[bool]) -> usize {
    let incoming: Vec<usize> = row.iter().flat_map(|slot| slots[*slot].incoming.clone()).collect();
    for hop in &incoming {
        let from = &slots[hops[*hop].from];
        // An edge that points up has its own place on the box, away from those that leave it.
        hops[*hop].start_x = if is_reversed[hops[*hop].edge] && from.width > 1 {
            from.x + from.width - 2
        } else {
            from.x + from.width / 2
        };
    }
    let starts: Vec<usize> = incoming.iter().map(|hop| hops[*hop].start_x).collect();
    for slot in row.iter().map(|slot| &slots[*slot]) {
        let mut ordered = slot.incoming.clone();
        ordered.sort_by_key(|hop| hops[*hop].start_x);
        let mut x = if ordered.len() > 1 { slot.x + 2 } else { slot.x + slot.width / 2 };
        let is_above =
            |hop: &usize| (slot.x + 1..slot.x + slot.width - 1).contains(&hops[*hop].start_x);
        let are_apart = ordered
            .windows(2)
            .all(|pair| hops[pair[0]].start_x + hops[pair[0]].room <= hops[pair[1]].start_x);
        let is_straight = ordered.iter().all(is_above)
            && are_apart
            && (ordered.len() > 1 || ordered.iter().all(|hop| hops[*hop].start_x <= x + 1));
        for hop in ordered {
            let start = hops[hop].start_x;
            // Ending in the column that another edge starts in would draw the two as one.
            hops[hop].end_x = if is_straight {
                start
            } else {
                x + usize::from(slot.width > 1 && x != start && starts.contains(&x))
            };
            x += hops[hop].room;
        }
    }
    let mut buses = Vec::<(usize, usize, usize)>::new();
    for hop in incoming.iter().map(|hop| hops[*hop]).filter(|hop| hop.start_x != hop.end_x) {
        match buses.iter_mut().find(|(start, ..)| *start == hop.start_x) {
            Some((_, left, right)) => {
                *left = (*left).min(hop.end_x);
                *right = (*right).max(hop.end_x);
            }
            None => {
                buses.push((hop.start_x, hop.start_x.min(hop.end_x), hop.start_x.max(hop.end_x)))
            }
        }
    }
    buses.sort_by_key(|(_, left, _)| *left);
    // An arrow that points up needs a row of its own under the box.
    let first = usize::from(incoming.iter().any(|hop| is_reversed[hops[*hop].edge]));
    let mut track_ends = Vec::<usize>::new();
    for (start, left, right) in buses {
        let track = track_ends.iter().position(|end| end + 1 < left).unwrap_or(track_ends.len());
        track_ends.resize(track_ends.len().max(track + 1), 0);
        track_ends[track] = right;
        incoming.iter().for_each(|hop| {
            hops[*hop].track =
                if hops[*hop].start_x == start { first + track } else { hops[*hop].track }
        });
    }
    first + track_ends.len()
}
