const warn = jest.spyOn(console, 'warn');

afterEach(() => expect(warn.mock.calls).toEqual([]));
