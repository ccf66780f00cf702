"""A list of objects, two of which share a third."""


class Person:
    def __init__(self, name, friend=None):
        self.name = name
        self.friend = friend


def main():
    shared = Person("shared")
    people = [Person("first", shared), Person("second", shared)]
    numbers = [3, 1, 2]
    people[1].friend = people[0]  # @built
    people.append(shared)
    print(len(people), numbers)


main()
