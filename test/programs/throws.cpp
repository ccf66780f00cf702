namespace bank {
struct Account {
  int balance = 0;
  void withdraw(int amount);
};

void Account::withdraw(int amount) {
  if (amount > balance) throw amount; // @withdraw
  balance -= amount;
}
} // namespace bank

static void swallow(bank::Account &account) {
  try {
    account.withdraw(1);
  } catch (int) {
  }
}

int main() {
  bank::Account account;
  swallow(account); // @swallow
  try {
    account.withdraw(5); // @throwing
    account.balance = -1;
  } catch (int amount) { // @catch
    account.balance = amount; // @caught
  }
  return account.balance != 5;
}
