#pragma once

#include "app/pipeline.h"

namespace rowcover {

/// What `generate` has to say about the fixtures that were there.
struct Remarks {
  Strings changes;
  Strings failures;
};

/// Puts into `record`, which has fresh fixtures, the `stored` ones with their results as they are now, and leaves of
/// the fresh ones those that meet a goal which the stored ones miss. If it `prunes`, it drops the stored ones that add
/// nothing.
Remarks keepFixtures(QueryJob& job, std::vector<Fixture> stored, QueryRecord& record, bool prunes);

/// Whether each loads and gives its expected outcome. A stamp leaves out what differs between servers, so it is no
/// proof.
bool stillHold(QueryJob& job, const std::vector<Fixture>& fixtures);

/// If a record's stamp is this one, there is nothing to add to it, whatever another solver would find.
std::string stampOf(const QueryJob& job, const SearchSettings& settings, const std::vector<Fixture>& fixtures);
std::string layoutStampOf(const QueryJob& job);

}  // namespace rowcover
