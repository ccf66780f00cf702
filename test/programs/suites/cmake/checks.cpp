#include <gtest/gtest.h>

TEST(Sums, Passes) { SUCCEED(); } // @passes
TEST(Sums, IsSkipped) { GTEST_SKIP(); }
TEST(SumsDeathTest, Dies) { EXPECT_DEATH(abort(), ""); }

TEST(Sums, FailsTwice) {
  int total = 2 + 2;
  EXPECT_EQ(total, 5); // @expect
  ASSERT_TRUE(total > 9) << "too small"; // @assert
}
