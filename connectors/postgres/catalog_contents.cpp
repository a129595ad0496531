#include "connectors/postgres/catalog_reader.h"

namespace rowcover::postgres {
namespace {

void readRows(CatalogReader& reader) {
  constexpr size_t kMostRows = 2000;  // The solver sees only a few, and avoids the keys of the others.
  const std::string filled = fmt::format(
      "SELECT oid FROM {} c WHERE relkind = 'p' OR relhassubclass OR (relkind = 'r' AND pg_relation_size(oid) > 0)",
      kOwnRelations);
  reader.forEach(filled, [&](Table& table, const Record&) {
    const bool keyed = !table.uniques.empty() && table.uniques[0].isPlainKey();
    const std::string order = keyed ? join(table.uniques[0].keys, " DESC, ") : "rowcover_row::text";
    table.seeded =
        reader.session
            .run(fmt::format("SELECT * FROM {} rowcover_row ORDER BY {} DESC LIMIT {}", table.sql, order, kMostRows))
            .rows;
    std::ranges::reverse(table.seeded);
    table.seededCount = table.seeded.size();
    if (table.seededCount < kMostRows) return;
    const Tuple all =
        reader.session
            .run(fmt::format("SELECT count(*), sum(hashtextextended(rowcover_row::text, 0)) FROM {} rowcover_row",
                             table.sql))
            .rows[0];
    table.seededCount = std::stoul(Record{all}[0]);
    table.digest += Record{all}[1];
  });
}

void readSequences(CatalogReader& reader) {
  constexpr const char* kSequences = R"(
      SELECT relname, seqrelid::regclass, seqincrement, CASE WHEN seqincrement > 0 THEN seqmax ELSE seqmin END
      FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid WHERE relpersistence <> 't' ORDER BY seqrelid::regclass::text)";
  std::vector<Sequence>& sequences = reader.schema.sequences;
  for (const Tuple& row : reader.session.run(kSequences).rows) {
    const Record r{row};
    sequences.push_back({.name = r[0], .sql = r[1], .increment = std::stoll(r[2]), .last = std::stoll(r[3])});
  }
  if (sequences.empty()) return;
  const std::string nexts = joinMapped(sequences, ", ", [](const Sequence& sequence) {
    return fmt::format(
        "(SELECT last_value + CASE WHEN is_called AND abs({0} - last_value::numeric) >= abs({1}) THEN {1} ELSE 0 END "
        "FROM {2})",
        sequence.last, sequence.increment, sequence.sql);
  });
  const Tuples rows = reader.session.run("SELECT unnest(ARRAY[" + nexts + "])").rows;
  for (size_t i = 0; i < rows.size(); ++i) sequences[i].next = std::stoll(Record{rows[i]}[0]);
}

}  // namespace

void readContents(CatalogReader& reader) {
  readRows(reader);
  readSequences(reader);
}

}  // namespace rowcover::postgres
