//! Planes that another output has.

use super::cards::Card;
use super::layers::{background, controls, scene, video, window};
use super::rig::{Rig, request};
use crate::planner::stakes::Stake;
use crate::planner::{Candidate, Claim, Request};

/// What an output with these layers claims of one that has all three overlays.
fn claims(card: Card, layers: &[Candidate]) -> Vec<Claim> {
    let mut rig = Rig::new(card);
    rig.withheld = (1..4).collect();
    rig.settle(layers);
    let request =
        Request { withheld: rig.withheld, ..request(&rig.card, &rig.policy, layers, rig.now) };
    rig.planner.appraise(&request).claims(rig.withheld)
}

/// What an output with one overlay loses with it.
fn loss(layer: Candidate) -> Stake {
    let (mut rig, layers) = (Rig::new(Card::with_overlays(1)), scene([background(), layer]));
    rig.settle(&layers);
    let request = request(&rig.card, &rig.policy, &layers, rig.now);
    rig.planner.appraise(&request).loss([1].into_iter().collect())
}

#[test]
fn an_output_claims_no_more_planes_than_it_needs() {
    let sizes = |layers: &[Candidate]| -> Vec<_> {
        claims(Card::generic(), layers).iter().map(|claim| claim.planes.len()).collect()
    };
    assert_eq!(sizes(&scene([background(), controls()])), [0; 0]);
    assert_eq!(sizes(&scene([background(), video(), controls()])), [1]);
    assert_eq!(sizes(&scene([background(), video(), window(0, 0, 240, 240).at_fps(60.0)])), [2, 1]);
}

#[test]
fn a_plane_changes_hands_only_for_clearly_more_or_a_higher_priority() {
    let wins = |claimant, holder| {
        claims(Card::generic(), &scene([background(), claimant]))[0].stake.beats(&loss(holder))
    };
    assert!(!wins(video(), video()));
    assert!(!wins(video(), video().at_fps(45.0)));
    assert!(wins(video(), video().at_fps(30.0)));
    assert!(wins(video().at_fps(12.0).ruled(|p| p.priority = 1), video()));
    assert!(!wins(video(), video().at_fps(12.0).ruled(|p| p.priority = 1)));
}

#[test]
fn refusals_outlast_planes_that_come_and_go() {
    let mut rig = Rig::new(Card::vkms());
    for withheld in [0..0, 1..4, 2..9, 0..0] {
        rig.withheld = withheld.collect();
        assert_eq!(rig.stack([background(), video().scaled_from(640, 360)]), "P*");
        assert_eq!(rig.tests, 1);
    }
}
