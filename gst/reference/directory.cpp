#include "reference/directory.hpp"

#include <algorithm>
#include <exception>
#include <unordered_set>
#include <utility>

namespace echocancel::gst {

class Directory {
 public:
  /// Whom a change concerns, unless that is everybody.
  using Concerns = std::function<bool(const CancellerEntry&)>;

  /// Runs `edit` under the lock, and pairs those anew whom it returns.
  static void change(const std::function<Concerns(Directory&)>& edit) {
    // Never destroyed, since a pipeline may still be playing when the process exits.
    static auto* const only = new Directory;
    const std::scoped_lock lock(only->mutex_);
    const Concerns concerns = edit(*only);
    if (!concerns) return;
    const Commons old = std::exchange(only->commons_, only->commons());
    const bool concerns_all = old != only->commons_;
    for (CancellerEntry* canceller : only->cancellers) {
      if (concerns_all || concerns(*canceller)) only->pair(*canceller);
    }
  }

  /// In the order in which they were made.
  std::vector<ProbeEntry*> probes;
  std::vector<CancellerEntry*> cancellers;
  /// A pipeline is here once for each canceller in it.
  std::unordered_multiset<const void*> with_canceller;

 private:
  using Probes = std::vector<ProbeEntry*>;

  /// What any canceller may hear, whatever its pipeline is. Any other probe might carry another
  /// caller's audio.
  struct Commons {
    /// They play into a loudspeaker from a pipeline with no canceller.
    Probes loudspeakers;
    /// The only probe, while there is only one canceller.
    Probes only;
    bool has_probe = false;

    bool operator==(const Commons&) const = default;
  };

  [[nodiscard]] Commons commons() const {
    Commons all;
    for (ProbeEntry* probe : probes) {
      const ProbeFacts& facts = probe->facts_;
      if (!facts.started) continue;
      if (facts.plays_into_loudspeaker && !with_canceller.contains(facts.pipeline)) {
        all.loudspeakers.push_back(probe);
      }
      all.only.assign(!std::exchange(all.has_probe, true) && with_canceller.size() <= 1 ? 1 : 0,
                      probe);
    }
    return all;
  }

  [[nodiscard]] Probes probes_for(const CancellerFacts& canceller) const {
    if (canceller.has_reference_pad || !canceller.listener) return {};
    const bool by_name = !canceller.probe_name.empty();
    Probes found;
    std::ranges::copy_if(probes, std::back_inserter(found), [&](const ProbeEntry* probe) {
      if (probe->facts_.pipeline == nullptr) return false;
      return by_name ? probe->facts_.name == canceller.probe_name
                     : probe->facts_.pipeline == canceller.pipeline ||
                           std::ranges::count(commons_.loudspeakers, probe) > 0;
    });
    return found.empty() && !by_name ? commons_.only : found;
  }

  [[nodiscard]] std::string complaint_of(const CancellerEntry& canceller) const {
    const CancellerFacts& facts = canceller.facts_;
    if (facts.has_reference_pad || !facts.listener) return {};
    if (!facts.probe_name.empty()) {
      // A player for each utterance comes and goes.
      if (canceller.heard_name_ == facts.probe_name) return {};
      return "No echo is cancelled, since no echocancelprobe is named \"" + facts.probe_name +
             "\". Give the probe that name, or correct the probe property.";
    }
    if (!commons_.has_probe) return {};
    return "No echo is cancelled, since it is not clear which echocancelprobe belongs to this "
           "call. "
           "Put the two in one pipeline, or give the probe a name and set the probe property to "
           "it.";
  }

  /// A microphone that is not live waits for a probe that plays the same recording.
  static session::Pace pace_of(const ProbeEntry& probe, const CancellerFacts& canceller) {
    const bool is_awaited =
        canceller.mic_is_recording && !probe.facts_.has_live_source &&
        (probe.facts_.pipeline == canceller.pipeline || canceller.mic_has_duration) &&
        std::ranges::count(canceller.elements_after, probe.element_) == 0;
    return is_awaited ? session::Pace::kFile : session::Pace::kLive;
  }

  void pair(CancellerEntry& canceller) const {
    const CancellerFacts& facts = canceller.facts_;
    CancellerEntry::Status status{facts.probe_name, facts.has_reference_pad, {}, {}};
    std::vector<std::pair<Tap*, session::Pace>> taps;
    if (facts.has_reference_pad && facts.listener) {
      taps.emplace_back(&canceller.tap_,
                        facts.mic_is_live ? session::Pace::kLive : session::Pace::kFile);
    }
    for (ProbeEntry* probe : probes_for(facts)) {
      taps.emplace_back(&probe->tap_, pace_of(*probe, facts));
      if (probe->facts_.pipeline != facts.pipeline) probe->is_heard_elsewhere_ = true;
      status.probes.push_back(probe->facts_.name);
    }
    if (!facts.listener) canceller.heard_name_.clear();
    if (!status.probes.empty()) canceller.heard_name_ = facts.probe_name;
    if (status.probes.empty()) status.complaint = complaint_of(canceller);

    std::erase_if(canceller.links_, [&](const auto& entry) {
      const auto& [tap, link] = entry;
      const bool goes = &link->listener() != facts.listener.get() ||
                        std::ranges::count(taps, tap, &decltype(taps)::value_type::first) == 0;
      if (goes) tap->remove_link(link);
      return goes;
    });
    for (const auto& [tap, pace] : taps) {
      try {
        if (!canceller.links_.contains(tap)) {
          const auto link = std::make_shared<Link>(facts.listener);
          tap->add_link(link);
          canceller.links_[tap] = link;
        }
        if (canceller.links_[tap]->source().pace.exchange(pace) != pace) facts.listener->wake();
      } catch (const std::exception& error) {
        status.complaint = std::string("Some audio is played but not cancelled: ") + error.what();
      }
    }
    const std::scoped_lock lock(canceller.status_mutex_);
    canceller.hears_probe_ = !status.probes.empty();
    canceller.has_complaint_ = !status.complaint.empty();
    canceller.status_ = std::move(status);
  }

  std::mutex mutex_;
  Commons commons_;
};

ProbeEntry::ProbeEntry(const void* element) : element_(element) {
  Directory::change([this](Directory& all) {
    all.probes.push_back(this);
    return nullptr;
  });
}

ProbeEntry::~ProbeEntry() {
  set_facts({});
  Directory::change([this](Directory& all) {
    std::erase(all.probes, this);
    return nullptr;
  });
}

void ProbeEntry::set_facts(const ProbeFacts& facts) {
  pipeline_ = facts.pipeline;
  Directory::change([&](Directory&) {
    return [this, old = std::exchange(facts_, facts)](const CancellerEntry& canceller) {
      const auto may_hear = [&](const ProbeFacts& probe) {
        return probe.pipeline != nullptr && (probe.pipeline == canceller.facts_.pipeline ||
                                             probe.name == canceller.facts_.probe_name);
      };
      return may_hear(old) || may_hear(facts_) ||
             (is_heard_elsewhere_ && canceller.links_.contains(&tap_));
    };
  });
}

CancellerEntry::CancellerEntry() {
  Directory::change([this](Directory& all) {
    all.cancellers.push_back(this);
    return nullptr;
  });
}

CancellerEntry::~CancellerEntry() {
  change_facts([](CancellerFacts& facts) { facts = {}; });
  Directory::change([this](Directory& all) {
    std::erase(all.cancellers, this);
    return nullptr;
  });
}

void CancellerEntry::change_facts(const std::function<void(CancellerFacts&)>& edit) {
  Directory::change([&](Directory& all) {
    edit(facts_);
    const void* const old = pipeline_.exchange(facts_.pipeline);
    if (const auto left = all.with_canceller.find(old); left != all.with_canceller.end()) {
      all.with_canceller.erase(left);
    }
    if (facts_.pipeline != nullptr) all.with_canceller.insert(facts_.pipeline);
    return [this](const CancellerEntry& canceller) { return &canceller == this; };
  });
}

CancellerEntry::Status CancellerEntry::status() const {
  const std::scoped_lock lock(status_mutex_);
  return status_;
}

}  // namespace echocancel::gst
