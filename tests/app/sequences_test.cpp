#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

constexpr const char* kStore = R"(
  CREATE TABLE customer (id serial PRIMARY KEY, name text NOT NULL UNIQUE, is_blocked boolean NOT NULL DEFAULT false);
  CREATE TABLE product (id serial PRIMARY KEY, price numeric(8, 2) NOT NULL CHECK (price > 0), stock integer NOT NULL CHECK (stock >= 0));
  CREATE TABLE purchase (id serial PRIMARY KEY, customer_id integer NOT NULL REFERENCES customer, total numeric NOT NULL);)";

constexpr const char* kCheckout = R"(queries:
  - {name: buyer, sql: "SELECT id FROM customer WHERE name = :name AND NOT is_blocked"}
  - name: checkout
    steps:
      - buyer
      - name: reserve
        sql: UPDATE product SET stock = stock - :count WHERE id = :product AND stock >= :count RETURNING price
      - name: record
        sql: INSERT INTO purchase (customer_id, total) VALUES (:customer, :price * :count) RETURNING id
        take: {customer: buyer.id, price: reserve.price}
      - name: read_back
        sql: SELECT total FROM purchase WHERE id = :purchase AND total > 100
        take: {purchase: record.id})";

class Sequences : public WithServer {
 protected:
  Sequences() { workload(kStore, kCheckout); }
};

TEST_F(Sequences, ShareParametersTakeResultsAndGiveEachStepItsMisses) {
  ASSERT_STATUS(generate("--fail-under 100"), 0);
  ASSERT_STATUS(verify(), 0);
  const Json checkout = query("checkout");
  EXPECT_EQ(checkout["fixtures"][0]["param_names"], Json::parse(R"(["name", "count", "product"])"));
  EXPECT_EQ(checkout["fixtures"][0]["expected"]["earlier_steps"].size(), 3U);
  for (const auto& [from, to, step] : {std::tuple("AND NOT is_blocked", "", "buyer"),
                                       {"stock >= :count", "stock > :count", "reserve"},
                                       {":price * :count", ":price + :count", "read_back"},
                                       {"AND total > 100", "", "read_back"}}) {
    workload(kStore, replaceAll(kCheckout, from, to));
    const Exit exit = verify("--only checkout");
    EXPECT_EQ(exit.status, 1) << from;
    EXPECT_THAT(exit.out, HasSubstr(std::string("step ") + step)) << from;
  }
}

TEST_F(Sequences, KeepTheirFixturesAndPassAsPgTap) {
  ASSERT_STATUS(generate(), 0);
  const auto files = filesIn("out");
  fs::remove(path("out/manifest.json"));
  ASSERT_STATUS(generate("--no-cache"), 0);
  EXPECT_EQ(filesIn("out"), files);
  ASSERT_STATUS(shell("rowcover export w.yaml --fixtures out --format pgtap --out t"), 0);
  user.run(std::string(kStore) + "CREATE EXTENSION pgtap");
  const std::string prove = fmt::format("pg_prove -h {} -U postgres t/checkout.*.pg", server.address().at("host"));
  ASSERT_STATUS(shell(prove), 0);
  ASSERT_STATUS(shell("sed -i 's/stock >= /stock > /' t/checkout.*.pg"), 0);
  ASSERT_STATUS(shell(prove), 1);
}

TEST_F(Sequences, RunEachStepAsItsOwnRole) {
  workload(R"(CREATE ROLE author; CREATE ROLE visitor;
    CREATE TABLE note (id integer PRIMARY KEY, is_public boolean NOT NULL);
    GRANT ALL ON note TO author, visitor; ALTER TABLE note ENABLE ROW LEVEL SECURITY;
    CREATE POLICY writes ON note TO author USING (true);
    CREATE POLICY reads ON note FOR SELECT TO visitor USING (is_public);)",
           R"yaml(queries:
  - name: publish
    steps:
      - {name: write, role: author, sql: "INSERT INTO note VALUES (:id, :public)"}
      - {name: read, role: visitor, sql: "SELECT id FROM note WHERE id = :id"})yaml");
  ASSERT_STATUS(generate(), 0);
  edit("schema.sql", "USING (is_public)", "USING (true)");
  EXPECT_THAT(verify().out, HasSubstr("step read: extra"));
}

TEST_F(Sequences, NameTheLineOfABadStep) {
  for (const auto& [from, to, message] :
       {std::tuple("buyer.id,", "buyer.key,", "w.yaml:10:.*buyer.key, but that step has 0 columns"),
        {"record.id}", "recorded.id}", "w.yaml:14:.*recorded"},
        {"{purchase: record", "{purchases: record", "'take' names 'purchases'.*purchase"},
        {"total > 100", "sum > 100", "in step read_back .w.yaml:13:.*\"sum\" does not exist"}}) {
    workload(kStore, replaceAll(kCheckout, from, to));
    const Exit exit = generate("--only checkout");
    EXPECT_NE(exit.status, 0) << to;
    EXPECT_THAT(exit.err, ::testing::ContainsRegex(message));
  }
}

using Scenario = InFolder;

TEST_F(Scenario, ThatCantBeMetNamesOnlyTheDemandsThatClash) {
  workload(kStore, R"(queries:
  - {name: customers, sql: SELECT id FROM customer}
  - {name: products, sql: SELECT id FROM product}
  - {name: purchases, sql: SELECT id FROM purchase}
scenarios:
  - {name: impossible, rows: [products, purchases], empty: [customers]})");
  const std::string message = generate("--only impossible").err;
  EXPECT_THAT(message, HasSubstr("purchases has rows, and customers has no rows"));
  EXPECT_THAT(message, Not(HasSubstr("products has rows")));
}

}  // namespace
}  // namespace rowcover::test
