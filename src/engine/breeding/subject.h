#pragma once

#include "engine/breeding/pools.h"
#include "execution/observe.h"
#include "model/routine/slips.h"
#include "model/services.h"

namespace rowcover::routine {

/// A statement and its code, with all that a search needs to know of them.
struct Subject {
  Subject(const std::string& sql, std::vector<Type> types, const Pinned& pinned, const Services& given);

  Database& database() const { return services.context.oracle.database(); }
  GroundInstance ground(const CInstance& instance, const GroundingOptions& options) const;
  /// For the statement, or for another text of it.
  std::unique_ptr<Observer> observerOf(const std::string& sql) const;
  std::string textWith(const Slip& slip) const { return rewritten(program.codeOf(slip.site), {slip.rewrite}); }

  const Services& services;
  std::vector<Type> parameterTypes;
  Program program;
  Flow flow;
  Pools pools;

 private:
  std::string refreshes_;
};

}  // namespace rowcover::routine
